// What the package's own Python needs of the library. None of it is public.
#include "bindings.h"
#include "blocks/packet_pdu.h"
#include "continuous/symbol_stream.h"
#include "dsp/mixer.h"
#include "dsp/peak.h"
#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "fec/codec.h"
#include "kernels/targets.h"
#include "link/frame/modes.h"
#include "link/mismatch.h"
#include "numbers.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent::bindings {
namespace {

Array<gr_complex> copy_of(const Samples& samples)
{
    return Array<gr_complex>(static_cast<py::ssize_t>(samples.size()), samples.data());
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
    module.attr("rolloff") = rolloff;
    module.attr("version") = NONCOHERENT_VERSION;
}

} // namespace gr::noncoherent::bindings
