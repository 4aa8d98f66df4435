// Binds the symbol link, its results and its blocks.
#include "antennas.h"
#include "bindings.h"
#include "checks.h"
#include "kernels/converter.h"
#include "numbers.h"

#include <gnuradio/noncoherent/symbol_rx.h>
#include <gnuradio/noncoherent/symbol_tx.h>

namespace gr::noncoherent::bindings {
namespace {

/// Its symbols are one array, which every reader of the attribute shares.
struct HeardBurst : SymbolBurst {
    py::array array;
};

std::vector<HeardBurst> to_heard(std::vector<SymbolBurst> bursts)
{
    std::vector<HeardBurst> heard;
    for (SymbolBurst& burst : bursts) {
        py::array array = to_array(std::exchange(burst.symbols, {}));
        heard.push_back({std::move(burst), std::move(array)});
    }
    return heard;
}

/// One name, or any number of them.
Removal to_removal(const py::object& given)
{
    const bool is_one = py::isinstance<py::str>(given) || !py::isinstance<py::iterable>(given);
    Removal removal;
    for (const py::handle name : is_one ? py::make_tuple(given) : py::tuple(given)) {
        const auto index =
            checked_choice<size_t>("each of remove", std::string(py::str(name)), {"dc", "cfo"});
        (index == 0 ? removal.dc : removal.cfo) = true;
    }
    return removal;
}

std::vector<Samples> to_preamble(const py::object& given)
{
    if (given.is_none())
        return {};
    const SampleArray symbols(given, "preamble");
    if (symbols.antennas() == 0)
        refuse("preamble must have a row for each transmit antenna, not 0 rows");
    std::vector<Samples> rows;
    for (const gr_complex* row : symbols.inputs())
        rows.emplace_back(row, row + symbols.length());
    return rows;
}

py::object preamble_of(const SymbolLink& link)
{
    const std::vector<Samples>& rows = link.settings().preamble;
    return rows.empty() ? py::none() : py::object(to_array(rows));
}

size_t bits_for(const SymbolLink& link, const py::object& given)
{
    const py::object modem = to_modem(given);
    const auto size = [&](const char* name) { return modem.attr(name).cast<size_t>(); };
    const size_t lead = size("reference_len") + size("tail_len");
    const auto length = static_cast<size_t>(link.settings().length);
    if (const size_t least = lead + size("block_len"); length < least)
        refuse("{} needs a length of at least {}, not {}", brief(py::str(modem)), least, length);
    return (length - lead) / size("block_len") * size("bits_per_block");
}

py::array transmit_symbols(const SymbolLink& link, const py::object& given, int64_t number)
{
    const SampleArray symbols(given, "symbols");
    const SymbolLink::Settings& settings = link.settings();
    if (symbols.antennas() != settings.tx_antennas ||
        symbols.length() != static_cast<size_t>(settings.length))
        refuse("this link takes {} symbols on each of {} antennas, not {} on {}", settings.length,
               settings.tx_antennas, symbols.length(), symbols.antennas());
    for (const gr_complex* row : symbols.inputs())
        if (!(kernels::totals_of(reinterpret_cast<const float*>(row), 2 * symbols.length()).energy <
              square(largest_sample)))
            refuse("symbols must be finite, and their energy below {:g}", square(largest_sample));
    checked_range<int64_t>("number", number, 0, std::numeric_limits<uint32_t>::max());
    return to_array(link.transmit(symbols.inputs(), static_cast<uint32_t>(number)));
}

std::vector<HeardBurst> push_samples(SymbolReceiver& receiver, const SampleArray& samples)
{
    std::vector<SymbolBurst> bursts;
    {
        const py::gil_scoped_release unlocked;
        bursts = receiver.push(samples.inputs(), samples.length());
    }
    return to_heard(std::move(bursts));
}

std::vector<HeardBurst>
receive_symbols(const SymbolLink::sptr& link, const py::object& given, const py::object& remove)
{
    const SampleArray samples(given);
    const auto receiver = SymbolReceiver::make(link, samples.antennas(), to_removal(remove));
    std::vector<HeardBurst> bursts = push_samples(*receiver, samples);
    for (HeardBurst& last : to_heard(receiver->flush()))
        bursts.push_back(std::move(last));
    warn(receiver->mismatch());
    return bursts;
}

void bind_symbol_burst(py::module_& module)
{
    py::class_<HeardBurst>(module, "SymbolBurst",
                           "The symbols of one burst, and what it showed of the channel.")
        .def_readonly("symbols", &HeardBurst::array,
                      "Of shape (length,), or (antennas, length), in the units of the samples.")
        .def_readonly("number", &HeardBurst::number,
                      "The sender's or, with your own preamble, the count of the bursts before it.")
        .def_readonly("start", &HeardBurst::start, "Index of the burst's first sample.")
        .def_readonly("cfo", &HeardBurst::cfo, "Carrier offset, in cycles per symbol.")
        .def_readonly("dc", &HeardBurst::dc, "Mean DC on the first antenna.")
        .def_readonly("amplitude", &HeardBurst::amplitude,
                      "RMS of the known symbols as they arrived.")
        .def_readonly("snr_db", &HeardBurst::snr_db, "Their Es/N0.")
        .def(py::init([](py::array symbols, uint32_t number, int64_t start, double cfo,
                         gr_complex dc, double amplitude, double snr_db) {
                 return HeardBurst{{{}, number, start, cfo, dc, amplitude, snr_db},
                                   std::move(symbols)};
             }),
             "symbols"_a, "number"_a, "start"_a, "cfo"_a, "dc"_a, "amplitude"_a, "snr_db"_a)
        .def("__reduce__",
             [](const HeardBurst& burst) {
                 return py::make_tuple(py::type::of<HeardBurst>(),
                                       py::make_tuple(burst.array, burst.number, burst.start,
                                                      burst.cfo, burst.dc, burst.amplitude,
                                                      burst.snr_db));
             })
        .def("__repr__", [](const HeardBurst& burst) {
            return fmt::format("SymbolBurst(number={}, start={}, cfo={:.5f}, dc={:.3g}{:+.3g}j, "
                               "amplitude={:.3g}, snr_db={:.1f})",
                               burst.number, burst.start, burst.cfo, burst.dc.real(),
                               burst.dc.imag(), burst.amplitude, burst.snr_db);
        });
}

void bind_symbol_settings(py::module_& module)
{
    using Settings = SymbolLink::Settings;
    const Settings defaults;
    py::class_<SymbolLink, SymbolLink::sptr> link(
        module, "SymbolLink",
        R"(Carries any symbols to another radio, in bursts. It finds their timing, and leaves gain, phase, DC and offset in them.

length: symbols in a burst, on each antenna: 1 to 262144.
sps: samples per symbol, 2 to 16.
tx_antennas: 1 to 8.
preamble: your own, of 13 to 1024 symbols, with a row for each antenna. A burst is then only that and the symbols, as other transmitters send them.
rolloff: of the root raised cosine, 0.05 to 1.
stream: 0 to 15. A receiver passes over the bursts of other streams, so several links can take turns on one radio.)");
    link.def(py::init([](int length, int sps, int tx_antennas, const py::object& preamble,
                         double rolloff, int stream) {
                 return SymbolLink::make(
                     {length, sps, tx_antennas, to_preamble(preamble), rolloff, stream});
             }),
             "length"_a, "sps"_a = defaults.sps, "tx_antennas"_a = defaults.tx_antennas,
             "preamble"_a = py::none(), "rolloff"_a = defaults.rolloff,
             "stream"_a = defaults.stream)
        .def_readonly_static("max_length", &SymbolLink::max_length)
        .def_property_readonly("preamble", &preamble_of)
        .def_property_readonly("burst_len", &SymbolLink::burst_len, "Samples in a burst.")
        .def("bits_for", &bits_for, "modem"_a,
             "The bits in as many whole blocks of this modem as one burst holds.")
        .def(
            "transmit", &transmit_symbols, "symbols"_a, "number"_a = 0,
            "``length`` symbols on each antenna to one burst of complex64 samples. Symbols of mean "
            "power 1 give samples of that power.")
        .def("receive", &receive_symbols, "samples"_a, "remove"_a = py::tuple(),
             R"(Every whole burst in the samples, in order. Warns of bursts of another length.

``remove`` may hold "dc" and "cfo". With "cfo" alone, DC stays at 0 Hz, as if the radio had been retuned.)")
        .def("__reduce__",
             [](const SymbolLink& self) {
                 const Settings& own = self.settings();
                 return py::make_tuple(py::type::of<SymbolLink>(),
                                       py::make_tuple(own.length, own.sps, own.tx_antennas,
                                                      preamble_of(self), own.rolloff, own.stream));
             })
        .def("__repr__", [](const SymbolLink& self) {
            const Settings& own = self.settings();
            return fmt::format("SymbolLink({}, sps={}, tx_antennas={}, rolloff={}, {})", own.length,
                               own.sps, own.tx_antennas, own.rolloff,
                               own.preamble.empty()
                                   ? fmt::format("stream={}", own.stream)
                                   : fmt::format("preamble=<{} symbols>", own.preamble[0].size()));
        });
    expose(link, "length", &Settings::length);
    expose(link, "sps", &Settings::sps);
    expose(link, "tx_antennas", &Settings::tx_antennas);
    expose(link, "rolloff", &Settings::rolloff);
    expose(link, "stream", &Settings::stream);
}

void bind_symbol_streams(py::module_& module)
{
    // For the package's own Python.
    py::class_<SymbolReceiver>(module, "SymbolReceiver")
        .def(py::init([](const SymbolLink::sptr& link, int rx_antennas, const py::object& remove) {
                 return SymbolReceiver::make(link, rx_antennas, to_removal(remove));
             }),
             "link"_a, "rx_antennas"_a, "remove"_a)
        .def("push",
             [](SymbolReceiver& self, const py::object& samples) {
                 return push_samples(self, SampleArray(samples));
             })
        .def("flush", [](SymbolReceiver& self) { return to_heard(self.flush()); })
        .def("broken", &SymbolReceiver::broken)
        .def("mismatch", &SymbolReceiver::mismatch);

    Block<symbol_tx>(module, "symbol_tx",
                     R"(The symbols of each antenna to bursts of a ``SymbolLink``.

A tag "symbol_burst" starts a burst and gives its number; without one
the numbers count up. A burst that is cut short is filled with zeros.

Bursts carry a tag named ``length_tag`` or, without one, "tx_sob" and
"tx_eob". All samples are multiplied by ``amplitude``.)")
        .def(py::init(&symbol_tx::make), "link"_a, "length_tag"_a = "", "amplitude"_a = 1.0)
        .def("set_amplitude", &symbol_tx::set_amplitude, "amplitude"_a, "From the next burst on.")
        .def("sent", &symbol_tx::sent, "Bursts that have been written in full.");

    Block<symbol_rx>(module, "symbol_rx",
                     R"(The samples of each antenna to the symbols of a ``SymbolLink``'s bursts.

The first symbol of each has the tag "symbol_burst" with its number, and
a tag for each other field of ``SymbolBurst``. ``remove`` may hold "dc"
and "cfo".)")
        .def(py::init([](const SymbolLink::sptr& link, int rx_antennas, const py::object& remove) {
                 return symbol_rx::make(link, rx_antennas, to_removal(remove));
             }),
             "link"_a, "rx_antennas"_a = 1, "remove"_a = py::tuple())
        .def(
            "set_remove",
            [](symbol_rx& self, const py::object& remove) { self.set_removal(to_removal(remove)); },
            "remove"_a, "From the next burst on.")
        .def("broken", &symbol_rx::broken,
             "Bursts that began but did not end where they should, as when samples are lost.");
}

} // namespace

void bind_symbol_link(py::module_& module)
{
    bind_symbol_burst(module);
    bind_symbol_settings(module);
    bind_symbol_streams(module);
}

} // namespace gr::noncoherent::bindings
