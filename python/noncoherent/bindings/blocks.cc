// Binds the stream and packet blocks.
// GRC shows the docstring of a block as it is, in a tab that has room for about 72 columns.
#include "bindings.h"

#include <gnuradio/noncoherent/dc_transform.h>
#include <gnuradio/noncoherent/demodulator.h>
#include <gnuradio/noncoherent/keep_loudest.h>
#include <gnuradio/noncoherent/modulator.h>
#include <gnuradio/noncoherent/packet_rx.h>
#include <gnuradio/noncoherent/packet_tx.h>

namespace gr::noncoherent::bindings {
namespace {

void bind_modem_blocks(py::module_& module)
{
    Block<dc_transform>(module, "dc_transform", R"(Removes DC block by block: K samples in, M out.

The output is Chung's z = G r or, if ``orthonormal``, the phasors with
white noise. ``basis`` is as for ``PhasorBlock``. A tag named
``align_tag`` starts a new block.)")
        .def(py::init([](std::optional<int> block_len, const py::object& basis, bool orthonormal,
                         const std::string& align_tag) {
                 const BasisChoice choice = to_basis(basis);
                 return dc_transform::make(block_len_for(block_len, choice, 16), choice,
                                           orthonormal, align_tag);
             }),
             "block_len"_a = py::none(), "basis"_a = "difference", "orthonormal"_a = false,
             "align_tag"_a = "");

    Block<modulator>(module, "modulator",
                     R"(Bits, one an item, to the samples of each transmit antenna.

A tag named ``align_tag`` starts a new transmission; an unfinished block
is padded with zeros.)")
        .def(py::init([](const py::object& modem, const std::string& align_tag) {
                 return modulator::make(to_stream_modem(modem, "modulate"), align_tag);
             }),
             "modem"_a, "align_tag"_a = "");

    Block<demodulator>(module, "demodulator",
                       R"(The samples of each receive antenna to bits or, if ``soft``, to LLRs for
``noise_var``.

An optional second output has ``modem.estimate`` for each block, and a
third a ``BlockPsk``'s ``estimate_cfo``. A tag named ``align_tag``
starts a new transmission; an unfinished block is dropped.

Behind a ``dc_transform`` with the modem's basis, ``input`` is
"transform" or, if that is orthonormal, "phasors".)")
        .def(py::init([](const py::object& modem, bool soft, double noise_var,
                         const std::string& align_tag, int rx_antennas, const std::string& input) {
                 const char* method = soft ? "soft_demodulate" : "demodulate";
                 return demodulator::make(to_stream_modem(modem, method, rx_antennas), soft,
                                          noise_var, align_tag, rx_antennas, input);
             }),
             "modem"_a, "soft"_a = false, "noise_var"_a = 1.0, "align_tag"_a = "",
             "rx_antennas"_a = 1, "input"_a = "samples")
        .def("set_noise_var", &demodulator::set_noise_var, "noise_var"_a);
}

void bind_packet_blocks(py::module_& module)
{
    Block<packet_tx>(module, "packet_tx", R"(PDUs at the port "pdus" to bursts.

Bursts carry a tag named ``length_tag`` or, without one, "tx_sob" and
"tx_eob". A PDU's metadata becomes tags on its first sample. A ``peak``
above 0 scales each burst so that its largest I or Q is that.

``lead_in`` samples of filler go before each burst that follows a pause,
for an amplifier or a switch that is late. With a length tag or a
"tx_time", every burst does.)")
        .def(py::init(&packet_tx::make), "link"_a, "length_tag"_a = "", "peak"_a = 0.0,
             "lead_in"_a = 0)
        .def("set_link", &packet_tx::set_link, "link"_a,
             "From the next burst on. It must have as many antennas.")
        .def("sent", &packet_tx::sent, "Bursts that have been written in full.")
        .def("refused", &packet_tx::refused,
             "Messages that were no PDU of bytes, too long, or beyond the queue's limit.");

    Block<packet_rx>(module, "packet_rx",
                     R"(Samples to PDUs at the port "pdus", with a ``Packet``'s estimates as
metadata.

Two optional ports give a PDU for every burst, failed ones too, with its
measurements as metadata. "symbols" has its equalised symbols, and
"measurements" the SNR of the latest bursts, up to 100.

The other arguments are as for ``Receiver``. With ``keep_damaged``, the
metadata of every packet has "crc_ok".)")
        .def(py::init([](const Link::sptr& link, int rx_antennas, double search,
                         std::optional<double> sps, int threads, double live_rate,
                         bool keep_damaged) {
                 return packet_rx::make(link, rx_antennas, {search, sps.value_or(0)},
                                        {threads, live_rate}, keep_damaged);
             }),
             "link"_a, "rx_antennas"_a = 1, "search"_a = 0.0, "sps"_a = py::none(), "threads"_a = 1,
             "live_rate"_a = 0.0, "keep_damaged"_a = false)
        .def("counters", &packet_rx::counters, "The bursts seen so far, and what became of them.");

    Block<keep_loudest>(module, "keep_loudest",
                        R"(Lets a slow display catch short bursts.

Of every ``interval`` samples, passes on only the ``length`` in a row
that have the most power beside DC. They are repeated to fill 32768
samples, which a Frequency Sink needs for an update. Tags are dropped.)")
        .def(py::init(&keep_loudest::make), "length"_a = 512, "interval"_a = 300'000);
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_modem_blocks(module);
    bind_packet_blocks(module);
}

} // namespace gr::noncoherent::bindings
