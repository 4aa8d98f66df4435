// What the package's own Python needs of the library. None of it is public.
#include "bindings.h"
#include "blocks/packet_pdu.h"
#include "checks.h"
#include "continuous/symbol_stream.h"
#include "dsp/channeliser.h"
#include "dsp/mixer.h"
#include "dsp/peak.h"
#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "fec/bit_chain.h"
#include "kernels/targets.h"
#include "link/frame/modes.h"
#include "link/mismatch.h"
#include "numbers.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent::bindings {
namespace {

template <class T>
Array<T> copy_of(const std::vector<T>& values)
{
    return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::array scaled_to_peak(const py::object& given, double peak)
{
    const SampleArray burst(given);
    const auto [scaled, rows] = new_samples(burst.antennas(), burst.length());
    for (size_t antenna = 0; antenna < rows.size(); ++antenna)
        std::copy_n(burst.inputs()[antenna], burst.length(), rows[antenna]);
    scale_to_peak(rows, burst.length(), peak);
    return scaled;
}

template <class T>
std::vector<T> vector_of(const Array<T>& values, size_t length)
{
    if (static_cast<size_t>(values.size()) != length)
        refuse("the chain takes {} items, not {}", length, values.size());
    return {values.data(), values.data() + length};
}

void bind_bit_chain(py::module_& module)
{
    py::class_<BitChain>(module, "BitChain")
        .def(py::init([](const std::string& fec, size_t info_bits, const Modem& modem) {
                 return BitChain(codec_named(fec), info_bits, modem.bits_per_block());
             }),
             "fec"_a, "info_bits"_a, "modem"_a)
        .def_property_readonly("blocks", &BitChain::blocks)
        .def("encode",
             [](const BitChain& self, const Array<uint8_t>& info) {
                 return copy_of(self.encode(vector_of(info, self.info_bits())));
             })
        .def("decode",
             [](const BitChain& self, const py::function& demodulate, int iterations, int rounds) {
                 const auto source = [&](const Llrs& priors) {
                     return vector_of(Array<float>(demodulate(copy_of(priors))), self.modem_bits());
                 };
                 return copy_of(self.decode(source, {iterations, iterations, rounds}));
             });
}

template <class Registry>
py::list names_in(const Registry& registry)
{
    py::list names;
    for (const auto& entry : registry)
        names.append(entry.name);
    return names;
}

} // namespace

void bind_internals(py::module_& module)
{
    bind_bit_chain(module);
    py::class_<Resampler>(module, "Resampler")
        .def(py::init<double>(), "nominal_step"_a)
        .def_property_readonly("delay", &Resampler::delay)
        .def("process", [](Resampler& self, const Array<gr_complex>& samples, double step) {
            return copy_of(self.process(samples.data(), samples.size(), step));
        });
    py::class_<Mixer>(module, "Mixer")
        .def(py::init<double>(), "cycles_per_sample"_a)
        .def("process", [](Mixer& self, const Array<gr_complex>& samples) {
            return copy_of(self.process(samples.data(), samples.size()));
        });
    module.def("scaled_to_peak", &scaled_to_peak, "burst"_a, "peak"_a);
    module.def("packet_from_pdu", &from_pdu, "pdu"_a);
    module.def("mismatch", &mismatch, "counters"_a, "link"_a);
    module.def("vector_targets", &kernels::vector_targets);
    module.def("use_vector_target", &kernels::use_vector_target);

    module.attr("codec_names") = names_in(codecs());
    module.attr("mode_names") = names_in(modes());
    module.attr("largest_sample") = largest_sample;
    module.attr("most_antennas") = SpaceTimeModem::max_antennas;
    module.attr("most_dpsk_sps") = SymbolStream::most_sps;
    module.attr("tuned_reach") = Channeliser::spacing / 2;
    module.attr("widest_search") = Search::widest_range;
    module.attr("rolloff") = rolloff;
    module.attr("version") = NONCOHERENT_VERSION;
}

} // namespace gr::noncoherent::bindings
