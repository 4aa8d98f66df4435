// F. M. Gardner, "A BPSK/QPSK Timing-Error Detector for Sampled Receivers": halfway between two
// symbols the signal is, on average, halfway between their values.
#include "link/estimate/gardner.h"

namespace gr::noncoherent {

TimingError gardner_error(const SymbolReader& reader,
                          const Symbols& symbols,
                          const Symbols& halfway,
                          float training_noise,
                          PulseShape pulse)
{
    // The detector's mean for each symbol of error, over the signal's power.
    const double slope = 8 * std::sin(pi * pulse.rolloff / 2) / (4 - square(pulse.rolloff));
    // The signal's own share of its variance cancels, but for this much at the interval's ends.
    constexpr double end_variance = 0.5;
    // Its mean is a sine of the error, which peaks here.
    constexpr double largest_error = 0.25;

    const auto& [first, count, sync] = symbols.intervals.back();
    float sum = 0;
    float energy = 0;
    for (size_t antenna = 0; antenna < symbols.antennas.size(); ++antenna) {
        const gr_complex* on_time = &symbols.antennas[antenna][first];
        const gr_complex* between = halfway.antennas[antenna].data();
        sum += kernels::real_dot(between, on_time + 1, count - 1) -
               kernels::real_dot(between, on_time, count - 1);
        energy += kernels::energy_of(on_time, count - 1);
    }
    const auto antennas = static_cast<double>(symbols.antennas.size());
    const double terms = antennas * static_cast<double>(count - 1);
    const double power = energy / terms;
    const double signal = power - training_noise;
    if (!std::isnormal(signal) || signal < 0)
        return {};
    // Power beyond that of the training symbols may as well be interference.
    const double noise = training_noise + std::max(power - 1, 0.0);
    const double variance =
        power * (pulse.rolloff * terms * noise + end_variance * antennas * power);
    const auto& equaliser = reader.combining().equaliser;
    const double gain = slope * terms * signal * (equaliser ? equaliser->timing_slope() : 1);
    if (!std::isnormal(gain))
        return {};
    return {std::clamp(sum / gain, -largest_error, largest_error), square(gain) / variance};
}

} // namespace gr::noncoherent
