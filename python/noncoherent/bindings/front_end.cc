// Binds the simulated front end, as a class and as a block.
#include "keywords.h"

#include <gnuradio/noncoherent/front_end.h>

namespace gr::noncoherent::bindings {
namespace {

py::object process(FrontEnd& front_end, const py::object& given, bool return_taps)
{
    const SampleArray samples(given);
    if (samples.antennas() != 1)
        refuse("a front end takes one antenna, not {}", samples.antennas());
    auto [out, rows] = new_samples(1, FrontEnd::max_output(samples.length()));
    Array<gr_complex> taps({return_taps ? samples.length() : 0, front_end.tap_count()});
    const size_t count = front_end.process(samples.inputs()[0], samples.length(), rows[0],
                                           return_taps ? taps.mutable_data() : nullptr);
    const py::object heard = out[py::slice(0, static_cast<py::ssize_t>(count), 1)];
    return return_taps ? py::object(py::make_tuple(heard, taps)) : heard;
}

/// The same construction and setters for the array class and the block.
template <class Class>
const Keywords<Impairments>& bind_settings(Class& binding)
{
    static const Keywords<Impairments> keywords{
        {"sps", &Impairments::sps},
        {"clock_ppm", &Impairments::clock_ppm},
        {"gain", &Impairments::gain},
        {"phase", &Impairments::phase},
        {"cfo", &Impairments::cfo},
        {"cfo_drift", &Impairments::cfo_drift},
        {"phase_noise", &Impairments::phase_noise},
        {"iq_gain_db", &Impairments::iq_gain_db},
        {"iq_phase", &Impairments::iq_phase},
        {"dc", &Impairments::dc},
        {"dc_drift", &Impairments::dc_drift},
        {"dc_step_interval", &Impairments::dc_step_interval},
        {"noise_var", &Impairments::noise_var},
        {"clip", &Impairments::clip},
        {"adc_bits", &Impairments::adc_bits},
        {"drop_interval", &Impairments::drop_interval},
        {"drop_len", &Impairments::drop_len},
        {"settling", &Impairments::settling},
        {"settling_time", &Impairments::settling_time},
        {"echo", &Impairments::echo},
        {"echo_delay", &Impairments::echo_delay},
        {"delay_spread", &Impairments::delay_spread},
        {"response", &Impairments::response},
        {"profile", &Impairments::profile},
        {"doppler", &Impairments::doppler},
        {"tones", &Impairments::tones},
        {"tone_freqs", &Impairments::tone_freqs},
        {"collision_var", &Impairments::collision_var},
        {"collision_interval", &Impairments::collision_interval},
        {"collision_len", &Impairments::collision_len},
        {"gain_step_db", &Impairments::gain_step_db},
        {"gain_step_interval", &Impairments::gain_step_interval},
        {"mirror", &Impairments::mirror},
        {"leak", &Impairments::leak},
        {"image", &Impairments::image},
        {"saturation", &Impairments::saturation},
        {"click_var", &Impairments::click_var},
        {"click_interval", &Impairments::click_interval},
        {"retune_interval", &Impairments::retune_interval},
    };
    binding.def(py::init([](int64_t seed, const py::kwargs& settings) {
                    return Class::type::make(keywords.read(settings), checked_seed(seed));
                }),
                py::kw_only(), "seed"_a = 0);
    keywords.add_setters(binding);
    return keywords;
}

} // namespace

void bind_front_end(py::module_& module)
{
    py::class_<FrontEnd> simulation(
        module, "FrontEnd",
        R"(A simulated direct-conversion front end. Call it on each piece of a stream.

Times are in symbols of ``sps`` samples (default 1), and frequencies in cycles per symbol.

The sender: image, the complex gain of its mirror image; leak, its complex DC while it sends;
saturation, its amplifier's largest amplitude; settling, an offset after each silence, and
settling_time.

The air: echo, complex, and echo_delay;
delay_spread, RMS; response, gains 1/8 of a symbol apart; doppler; profile, for paths that each fade
as in ``MimoChannel``; tones, their amplitudes, and tone_freqs;
collision_var, collision_interval and collision_len; click_var and click_interval.

The radio: clock_ppm; gain; phase, radians; cfo; cfo_drift, its change in a symbol;
retune_interval, the time after which that is taken off again; phase_noise, RMS
radians in a symbol; iq_gain_db and iq_phase; dc, complex; dc_drift; dc_step_interval, mean time
between jumps to a new phase; noise_var, in one sample; gain_step_db and gain_step_interval; mirror;
clip, full scale; adc_bits; drop_interval, mean time between losses of drop_len samples.

Each has a setter, such as ``set_cfo``, that acts in mid-stream.)");
    bind_settings(simulation).add_repr_and_pickling(simulation, [](const FrontEnd&) {
        return py::tuple();
    });
    simulation.def("__call__", &process, "samples"_a, py::kw_only(), "return_taps"_a = false,
                   "With ``return_taps`` it also gives the impulse response of the echoes and the "
                   "fading at each sample, in the shape (time, lag).");

    Block<front_end> block(module, "front_end",
                           "``FrontEnd`` as a stream block, with the same keywords.");
    bind_settings(block);
}

} // namespace gr::noncoherent::bindings
