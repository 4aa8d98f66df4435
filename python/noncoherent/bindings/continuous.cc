// The receiver of other transmitters' DPSK, and the deframer behind it.
#include "bindings.h"
#include "checks.h"
#include "continuous/ax25.h"
#include "continuous/dpsk_stream.h"

#include <gnuradio/noncoherent/ax25_deframer.h>
#include <gnuradio/noncoherent/dpsk_receiver.h>

namespace gr::noncoherent::bindings {
namespace {

Dpsk::sptr to_dpsk(const py::object& modem)
{
    const Modem::sptr any = to_built_in_modem(modem);
    auto dpsk = std::dynamic_pointer_cast<Dpsk>(any);
    if (!dpsk)
        refuse("modem must be a Dpsk, not {}", any->text());
    return dpsk;
}

void bind_stream_blocks(py::module_& module)
{
    Block<dpsk_receiver>(module, "dpsk_receiver",
                         R"(Somebody else's DPSK signal to bits, by feed-forward carrier and timing.

``modem`` is a ``Dpsk`` of order 2, 4 or 8. Rates and ``carrier`` are in
hertz. The signal may lie anywhere in the band, and of several the one
at ``carrier`` is taken. The baud rate may be 3% off. With ``real`` the
input is float audio. ``padding`` zeros follow the last bit of a finite
stream, for blocks downstream that hold some back.

Order 2 has an optional second output of soft symbols, near 1 and -1.
The tags "carrier_hz" and "baud" say what was found.)")
        .def(py::init([](const py::object& modem, double samp_rate, double baud, double carrier,
                         bool real, int padding) {
                 return dpsk_receiver::make(to_dpsk(modem), samp_rate, baud, carrier, real,
                                            padding);
             }),
             "modem"_a, "samp_rate"_a, "baud"_a, "carrier"_a = 0.0, "real"_a = false,
             "padding"_a = 0);
    Block<ax25_deframer>(module, "ax25_deframer",
                         R"(Soft BPSK symbols to AX.25 frames, as PDUs on the port "pdus".

``g3ruh`` undoes that scrambler. With ``repair``, a frame that fails its
check is tried with its least reliable symbols changed. The metadata has
"repaired", and the latest "carrier_hz" and "baud" of a
``dpsk_receiver``.)")
        .def(py::init(&ax25_deframer::make), "g3ruh"_a = false, "repair"_a = false);
}

py::tuple to_python(const DpskStream::Output& output)
{
    py::list sightings;
    for (const auto& [symbol, seconds, carrier_hz, baud] : output.sightings)
        sightings.append(py::make_tuple(symbol, seconds, carrier_hz, baud));
    return py::make_tuple(copy_of(output.bits), copy_of(output.soft), sightings);
}

/// Not public.
void bind_plain_classes(py::module_& module)
{
    py::class_<DpskStream>(module, "DpskStream")
        .def(py::init<Dpsk::sptr, double, double, double, bool>(), "modem"_a, "samp_rate"_a,
             "baud"_a, "hint"_a, "is_real"_a)
        .def("push",
             [](DpskStream& self, const Array<gr_complex>& samples) {
                 DpskStream::Output output;
                 {
                     const py::gil_scoped_release unlocked;
                     output = self.push(samples.data(), samples.size());
                 }
                 return to_python(output);
             })
        .def("flush", [](DpskStream& self) { return to_python(self.flush()); });
    py::class_<Ax25Deframer>(module, "Ax25Deframer")
        .def(py::init<bool, bool>(), "is_scrambled"_a, "repair"_a)
        .def("push", [](Ax25Deframer& self, const Array<float>& symbols) {
            py::list frames;
            for (const Ax25Frame& frame : self.push(symbols.data(), symbols.size()))
                frames.append(
                    py::make_tuple(py::bytes(std::string(frame.bytes.begin(), frame.bytes.end())),
                                   frame.last_symbol, frame.repaired_symbols > 0));
            return frames;
        });
}

} // namespace

void bind_continuous(py::module_& module)
{
    bind_stream_blocks(module);
    bind_plain_classes(module);
}

} // namespace gr::noncoherent::bindings
