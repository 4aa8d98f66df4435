// The per-sample work of the package's own Python, between a radio or a file and the link.
#include "bindings.h"
#include "checks.h"
#include "dsp/mixer.h"
#include "dsp/peak.h"
#include "dsp/resampler.h"
#include "dsp/silences.h"
#include "dsp/tone_finder.h"
#include "numbers.h"

namespace gr::noncoherent::bindings {
namespace {

py::array scaled_to_peak(const py::object& given, double peak)
{
    const SampleArray burst(given);
    const auto [scaled, rows] = new_samples(burst.antennas(), burst.length());
    scale_to_peak(burst.inputs(), burst.length(), peak, rows);
    return scaled;
}

/// Cycles per sample, and power.
std::vector<std::pair<double, double>> tones_in(const Array<gr_complex>& samples)
{
    const auto count =
        checked_power_of_two("samples", static_cast<int>(samples.size()), 512, 1 << 20);
    std::vector<std::pair<double, double>> found;
    for (const Tone& tone : find_tones(samples.data(), count))
        found.emplace_back(tone.frequency / two_pi, tone.power);
    return found;
}

/// Their sum, their energy, and the largest size of I or Q.
std::tuple<gr_complexd, double, float> totals_of(const Array<gr_complex>& samples)
{
    const auto [sum, energy, peak] =
        kernels::totals_of(reinterpret_cast<const float*>(samples.data()), 2 * samples.size());
    return {sum, energy, peak};
}

template <class From, class To, void (*Convert)(const From*, size_t, To*)>
Array<To> converted(const Array<From>& values)
{
    Array<To> result(values.size());
    Convert(values.data(), values.size(), result.mutable_data());
    return result;
}

Array<gr_complex> mixed(Mixer& mixer, const Array<gr_complex>& samples, gr_complex dc)
{
    Array<gr_complex> result(samples.size());
    mixer.process(samples.data(), samples.size(), dc, result.mutable_data());
    return result;
}

/// The start, the end and the value of each, among these next samples of the stream.
std::vector<std::tuple<int64_t, int64_t, gr_complex>> silences_in(Silences& silences,
                                                                  const Array<gr_complex>& samples)
{
    const int64_t first = silences.end();
    silences.forget_before(first);
    silences.scan(samples.data(), samples.size());
    std::vector<std::tuple<int64_t, int64_t, gr_complex>> found;
    for (const auto& [span, value] : silences.within({first, silences.end()}))
        found.emplace_back(span.begin - first, span.end - first, value);
    return found;
}

} // namespace

void bind_samples(py::module_& module)
{
    py::class_<Resampler>(module, "Resampler")
        .def(py::init<double>(), "nominal_step"_a)
        .def_property_readonly("delay", &Resampler::delay)
        .def("process", [](Resampler& self, const Array<gr_complex>& samples, double step) {
            return copy_of(self.process(samples.data(), samples.size(), step));
        });
    py::class_<Mixer>(module, "Mixer")
        .def(py::init<double>(), "cycles_per_sample"_a)
        .def("process", &mixed, "samples"_a, "dc"_a = gr_complex());
    py::class_<Silences>(module, "Silences")
        .def(py::init<size_t>(), "least"_a)
        .def_static(
            "at",
            [](double sps) {
                return Silences(static_cast<size_t>(Silences::least_symbols * std::max(sps, 1.0)));
            },
            "sps"_a)
        .def_property_readonly("least", &Silences::least)
        .def("find", &silences_in, "samples"_a);
    module.def("delayed", [](const Array<gr_complex>& samples, double delay, size_t length) {
        return copy_of(delayed(samples.data(), samples.size(), delay, length));
    });
    module.def("scaled_to_peak", &scaled_to_peak, "burst"_a, "peak"_a);
    module.def("find_tones", &tones_in, "samples"_a);
    module.def("totals_of", &totals_of, "samples"_a);
    module.def("to_shorts", &converted<float, int16_t, kernels::to_shorts>, "parts"_a);
    module.def("from_shorts", &converted<int16_t, float, kernels::from_shorts>, "shorts"_a);
}

} // namespace gr::noncoherent::bindings
