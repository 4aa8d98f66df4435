// Binds the packet link, its receiver and their results.
#include "bindings.h"
#include "checks.h"
#include "dsp/peak.h"
#include "link/decode/attempts.h"
#include "link/frame/modes.h"
#include "link/lead_in.h"
#include "link/mismatch.h"
#include "link/reporting_receiver.h"

#include <gnuradio/noncoherent/receiver.h>

#include <mutex>

namespace gr::noncoherent::bindings {
namespace {

/// Python threads may share one.
struct SharedReceiver {
    std::unique_ptr<Receiver> receiver;
    std::mutex mutex;

    template <class Work>
    auto use(Work work)
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard lock(mutex);
        return work(*receiver);
    }
};

std::optional<std::string> or_none(const std::string& mode)
{
    return mode.empty() ? std::nullopt : std::optional(mode);
}

py::array
transmit(const Link& link, const py::object& payload, std::optional<int> redundancy_version)
{
    if (!py::isinstance<py::buffer>(payload) || py::buffer(payload).request().itemsize != 1)
        throw py::type_error(fmt::format("a payload must be bytes or an array of uint8, not {}",
                                         Py_TYPE(payload.ptr())->tp_name));
    const auto bytes = py::memoryview(payload).attr("tobytes")().cast<std::string>();
    const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
    return to_array(redundancy_version ? link.transmit(data, bytes.size(), *redundancy_version)
                                       : link.transmit(data, bytes.size()));
}

/// Each is scaled to the peak while it is in the cache. Other threads run all the while.
py::list transmit_all(const Link& link, const std::vector<std::string>& payloads, double peak)
{
    std::vector<std::vector<Samples>> bursts;
    {
        const py::gil_scoped_release unlocked;
        for (const std::string& bytes : payloads) {
            std::vector<Samples>& burst = bursts.emplace_back(
                link.transmit(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()));
            scale_to_peak(inputs_at(burst, 0), burst[0].size(), peak, outputs_at(burst, 0));
        }
    }
    py::list arrays;
    for (std::vector<Samples>& burst : bursts)
        arrays.append(to_array(std::move(burst)));
    return arrays;
}

std::vector<Packet> receive(const Link::sptr& link, const py::object& given)
{
    const SampleArray samples(given);
    const auto receiver = Receiver::make(link, samples.antennas());
    std::vector<Packet> packets;
    {
        const py::gil_scoped_release unlocked;
        packets = receiver->push(samples.inputs(), samples.length());
        for (Packet& last : receiver->flush())
            packets.push_back(std::move(last));
    }
    warn(mismatch(receiver->counters(), *link));
    return packets;
}

py::list take_reports(SharedReceiver& self)
{
    py::list reports;
    for (const BurstReport& report : self.use(
             [](Receiver& receiver) { return ReportingReceiver::of(receiver).take_reports(); })) {
        py::dict fields("symbols"_a = copy_of(report.symbols));
        report.for_each_measurement([&](const char* key, const auto& value) {
            if constexpr (std::is_same_v<decltype(value), const Samples&>)
                fields[key] = copy_of(value);
            else
                fields[key] = value;
        });
        reports.append(fields);
    }
    return reports;
}

void inspect(SharedReceiver& self, bool all_symbols)
{
    self.use([&](Receiver& receiver) {
        ReportingReceiver::of(receiver).inspect(all_symbols ? Inspecting::all_symbols
                                                            : Inspecting::symbols_of_failures);
    });
}

void bind_packet(py::module_& module)
{
    py::class_<Packet>(module, "Packet", "A payload, and what its burst showed of the channel.")
        .def_property_readonly("payload",
                               [](const Packet& packet) {
                                   return py::bytes(
                                       reinterpret_cast<const char*>(packet.payload.data()),
                                       packet.payload.size());
                               })
        .def_readonly("start", &Packet::start, "Index of the burst's first sample.")
        .def_readonly("cfo", &Packet::cfo, "Mean carrier offset, in cycles per symbol.")
        .def_readonly("dc", &Packet::dc,
                      "Mean DC on the first antenna, in the units of the samples.")
        .def_readonly("amplitude", &Packet::amplitude,
                      "RMS of the signal, in the units of the samples.")
        .def_readonly("snr_db", &Packet::snr_db, "Es/N0.")
        .def_readonly("crc_ok", &Packet::crc_ok,
                      "False only from a ``Receiver`` with ``keep_damaged``.")
        .def_property_readonly(
            "mode", [](const Packet& packet) { return or_none(packet.mode); },
            "The mode that it was sent in, or None if it came with the receiver's modem.")
        .def_readonly("mirrored", &Packet::mirrored, "Whether I and Q arrived swapped.")
        .def(py::pickle(
            [](const Packet& packet) {
                return py::make_tuple(packet.payload, packet.start, packet.cfo, packet.dc,
                                      packet.amplitude, packet.snr_db, packet.crc_ok, packet.mode,
                                      packet.mirrored);
            },
            [](const py::tuple& stored) {
                using Fields = std::tuple<std::vector<uint8_t>, uint64_t, double, gr_complex,
                                          double, double, bool, std::string, bool>;
                // Release 1.0 stored neither of the last two.
                const py::object all = stored.size() < std::tuple_size_v<Fields>
                                           ? stored + py::make_tuple("", false)
                                           : py::object(stored);
                return std::apply([](auto... field) { return Packet{field...}; },
                                  all.cast<Fields>());
            }))
        .def("__repr__", [](const Packet& packet) {
            return fmt::format("Packet({} bytes, start={}, cfo={:.5f}, dc={:.3g}{:+.3g}j, "
                               "amplitude={:.3g}, snr_db={:.1f})",
                               packet.payload.size(), packet.start, packet.cfo, packet.dc.real(),
                               packet.dc.imag(), packet.amplitude, packet.snr_db);
        });
}

void bind_counters(py::module_& module)
{
    py::class_<Counters>(module, "Counters", "Bursts seen, and what became of them.")
        .def_readonly("bursts", &Counters::bursts)
        .def_readonly("header_failures", &Counters::header_failures)
        .def_readonly("other_format", &Counters::other_format,
                      "Sent in a later frame format or, rarely, damaged yet passing its check.")
        .def_readonly("other_modem", &Counters::other_modem, "Sent with another modem.")
        .def_readonly("crc_failures", &Counters::crc_failures)
        .def_readonly("packets", &Counters::packets)
        .def_readonly("shed", &Counters::shed,
                      "Of the CRC failures, those given up early to keep up with ``live_rate``.")
        .def(py::pickle(
            [](const Counters& counted) {
                return py::make_tuple(counted.bursts, counted.header_failures, counted.other_format,
                                      counted.other_modem, counted.crc_failures, counted.packets,
                                      counted.shed);
            },
            [](const py::tuple& stored) {
                Counters counted;
                size_t index = 0;
                for (auto* count :
                     {&counted.bursts, &counted.header_failures, &counted.other_format,
                      &counted.other_modem, &counted.crc_failures, &counted.packets, &counted.shed})
                    *count = stored[index++].cast<uint64_t>();
                return counted;
            }))
        .def("__repr__", [](const Counters& counted) {
            return fmt::format("Counters(bursts={}, header_failures={}, other_format={}, "
                               "other_modem={}, crc_failures={}, packets={}, shed={})",
                               counted.bursts, counted.header_failures, counted.other_format,
                               counted.other_modem, counted.crc_failures, counted.packets,
                               counted.shed);
        });
}

void bind_receiver(py::module_& module)
{
    py::class_<SharedReceiver>(
        module, "Receiver",
        R"(``Link.receive`` for a stream that comes in pieces, in bounded memory.

keep_damaged: also returns payloads that fail their CRC.
search: how far from the centre the signal may lie, in hertz over the symbol rate.
sps: samples per symbol in the stream, whole or not, if they are not the link's.
threads: decodes the bursts of each push on so many. No result depends on it.
live_rate: samples a second, if the stream does not wait. While the receiver is behind, each burst gets only its cheapest try.)")
        .def(py::init([](const Link::sptr& settings, int rx_antennas, bool keep_damaged,
                         double search, std::optional<double> sps, int threads, double live_rate) {
                 auto shared = std::make_unique<SharedReceiver>();
                 shared->receiver = Receiver::make(settings, rx_antennas, keep_damaged,
                                                   {search, sps.value_or(0)}, {threads, live_rate});
                 return shared;
             }),
             "link"_a, "rx_antennas"_a = 1, "keep_damaged"_a = false, "search"_a = 0.0,
             "sps"_a = py::none(), "threads"_a = 1, "live_rate"_a = 0.0)
        .def(
            "push",
            [](SharedReceiver& self, const py::object& given) {
                const SampleArray samples(given);
                return self.use([&](Receiver& receiver) {
                    return receiver.push(samples.inputs(), samples.length());
                });
            },
            "samples"_a, "Takes more samples, and returns the packets that they complete.")
        .def(
            "flush", [](SharedReceiver& self) { return self.use(std::mem_fn(&Receiver::flush)); },
            "Stops waiting for the rest of an unfinished burst, and returns the packets behind it.")
        .def(
            "counters",
            [](SharedReceiver& self) { return self.use(std::mem_fn(&Receiver::counters)); },
            "The bursts seen so far, and what became of them.")
        .def("__repr__",
             [](SharedReceiver& self) {
                 const Counters counted = self.use(std::mem_fn(&Receiver::counters));
                 return fmt::format("<Receiver: {} packets of {} bursts>", counted.packets,
                                    counted.bursts);
             })
        .def("_inspect", &inspect, "all_symbols"_a)
        .def("_take_reports", &take_reports)
        .def("_busy_until",
             [](SharedReceiver& self) {
                 return self.use(
                     [](Receiver& own) { return ReportingReceiver::of(own).busy_until(); });
             })
        .def("_leave_out", [](SharedReceiver& self, const std::string& attempt) {
            self.use([&](Receiver& own) { ReportingReceiver::of(own).leave_out(attempt); });
        });
    module.attr("attempt_names") = attempt_names();
}

} // namespace

void bind_link(py::module_& module)
{
    bind_packet(module);
    bind_counters(module);

    using Settings = Link::Settings;
    const Settings defaults;
    py::class_<Link, Link::sptr> link(
        module, "Link",
        R"(A packet link: bytes to bursts and back, with no knowledge of the channel.

mode: "standard", "robust", "fast" or "fastest", or a modulation and a code rate from "4psk-1/5" to "64qam-5/6". It sets the modem and the code, and every receiver hears it.
modem: instead of a mode, any modem or its text. With neither, the link sends what release 1.0 sent.
fec: with a modem, "ldpc:1/2" (or 1/5, 1/3, 2/3, 3/4, 5/6), "conv" or "none". A receiver follows each header.
sps: samples per symbol, 2 to 16.
single_antenna: sends a space-time modem's waveform from one antenna. Receivers need not know.
tx_antennas: 2 sends any mode from two antennas, by default "4psk-1/2". Receivers need not know.)");
    link.def(py::init([](const py::object& modem, const std::string& fec, int sps,
                         bool single_antenna, const std::optional<std::string>& mode,
                         std::optional<int> tx_antennas) {
                 if (tx_antennas == 0) // which the library takes for none
                     refuse("tx_antennas must be at least 1, not 0");
                 if (mode)
                     mode_named(*mode); // refuses the empty name too
                 return Link::make({modem.is_none() ? nullptr : to_built_in_modem(modem), fec, sps,
                                    single_antenna, mode.value_or(""), tx_antennas.value_or(0)});
             }),
             "modem"_a = py::none(), "fec"_a = defaults.fec, "sps"_a = defaults.sps,
             "single_antenna"_a = defaults.single_antenna, "mode"_a = py::none(),
             "tx_antennas"_a = py::none())
        .def_property_readonly("mode",
                               [](const Link& self) { return or_none(self.settings().mode); })
        .def_property_readonly("tx_antennas", &Link::tx_antennas)
        .def_readonly_static("max_payload", &Link::max_payload)
        .def(
            "transmit", &transmit, "payload"_a, "redundancy_version"_a = py::none(),
            R"(Up to ``max_payload`` bytes to one burst of complex64 samples, of power 1 between its ramps.

redundancy_version: for a packet that may be sent again, 0 at first and then best 2, 3 and 1. A receiver combines all such bursts of one payload.)")
        .def("_lead_in",
             [](const Link& self, int length) { return to_array(lead_in(self, length)); })
        .def("_transmit_all", &transmit_all, "payloads"_a, "peak"_a)
        .def("receive", &receive, "samples"_a,
             "Every packet in the samples, in order. Warns of bursts from another modem.")
        .def("__reduce__",
             [](const Link& self) {
                 const Settings& settings = self.settings();
                 return py::make_tuple(py::type::of<Link>(),
                                       py::make_tuple(settings.modem, settings.fec, settings.sps,
                                                      settings.single_antenna,
                                                      or_none(settings.mode), self.tx_antennas()));
             })
        .def("__repr__", [](const Link& self) {
            const Settings& settings = self.settings();
            if (!settings.mode.empty())
                return fmt::format("Link(mode='{}', sps={}{})", settings.mode, settings.sps,
                                   self.tx_antennas() > 1 ? ", tx_antennas=2" : "");
            return fmt::format("Link(modem='{}', fec='{}', sps={}{})",
                               brief(settings.modem->text()), settings.fec, settings.sps,
                               settings.single_antenna ? ", single_antenna=True" : "");
        });
    // pybind11 would give it the base class, as the class that implements it is private.
    link.def_property_readonly("modem", [](const Link& self) {
        return modem_from_text(py::str(self.settings().modem->text()));
    });
    expose(link, "fec", &Settings::fec);
    expose(link, "sps", &Settings::sps);
    expose(link, "single_antenna", &Settings::single_antenna);

    bind_receiver(module);
}

} // namespace gr::noncoherent::bindings
