// Binds the fading channel, as a class and as a block.
#include "keywords.h"

#include <gnuradio/noncoherent/mimo_channel.h>

namespace gr::noncoherent::bindings {
namespace {

py::object process_antennas(MimoChannel& channel, const py::object& given, bool return_taps)
{
    const SampleArray samples(given);
    if (static_cast<size_t>(samples.antennas()) != channel.tx_antennas())
        refuse("the channel has {} transmit antennas, but the samples have {}",
               channel.tx_antennas(), samples.antennas());
    const auto [out, rows] = new_samples(channel.rx_antennas(), samples.length());
    Array<gr_complex> taps({channel.rx_antennas(), channel.tx_antennas(),
                            return_taps ? samples.length() : 0, channel.tap_count()});
    channel.process(samples.inputs(), samples.length(), rows,
                    return_taps ? taps.mutable_data() : nullptr);
    return return_taps ? py::object(py::make_tuple(out, taps)) : py::object(out);
}

template <class Class>
const Keywords<Fading>& bind_fading(Class& binding)
{
    static const Keywords<Fading> keywords{
        {"sps", &Fading::sps},         {"rician_k", &Fading::rician_k},
        {"doppler", &Fading::doppler}, {"coherence", &Fading::coherence},
        {"cfo", &Fading::cfo},         {"cfo_walk", &Fading::cfo_walk},
        {"dc", &Fading::dc},           {"noise_var", &Fading::noise_var},
        {"profile", &Fading::profile}, {"delay_spread", &Fading::delay_spread},
    };
    binding.def(
        py::init([](int tx_antennas, int rx_antennas, int64_t seed, const py::kwargs& settings) {
            return Class::type::make(tx_antennas, rx_antennas, keywords.read(settings),
                                     checked_seed(seed));
        }),
        "tx_antennas"_a = 2, "rx_antennas"_a = 2, py::kw_only(), "seed"_a = 0);
    keywords.add_setters(binding);
    return keywords;
}

} // namespace

void bind_mimo_channel(py::module_& module)
{
    py::class_<MimoChannel> simulation(
        module, "MimoChannel",
        R"(A fading channel between 1 to 8 antennas a side. Call it on each piece of a stream.

Keywords; times are in symbols of ``sps`` samples (default 1):
rician_k, 0 for Rayleigh; doppler, the edge of the Jakes spectrum in cycles per symbol; coherence,
the time after which all paths are drawn anew; cfo, cycles per symbol; cfo_walk, the span of its
random step after each round of the transmit antennas; dc, one value or one for each receive
antenna; noise_var, in one sample; delay_spread, RMS, and its profile: "exponential", "tdl-a" to
"tdl-e" or "watterson". With neither of those two it is flat. Each has a setter, such as ``set_cfo``.)");
    bind_fading(simulation).add_repr_and_pickling(simulation, [](const MimoChannel& self) {
        return py::make_tuple(self.tx_antennas(), self.rx_antennas());
    });
    simulation.def("__call__", &process_antennas, "samples"_a, py::kw_only(),
                   "return_taps"_a = false,
                   "With ``return_taps`` it also gives the paths' impulse response at each sample, "
                   "in the shape (receive antenna, transmit antenna, time, lag).");

    Block<mimo_channel> block(module, "mimo_channel",
                              "``MimoChannel`` as a stream block, with one port an antenna.");
    bind_fading(block);
}

} // namespace gr::noncoherent::bindings
