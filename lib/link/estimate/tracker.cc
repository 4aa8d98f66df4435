// Feeds the timing and the carrier tracker, each with its measurement and that one's variance.
#include "link/estimate/tracker.h"

#include <gnuradio/math.h>

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// The variance of a window's phase. Wrong decisions raise it above the Cramer-Rao bound, by a
/// factor that is fitted to the information that PSK with unknown symbols holds about its phase.
/// It is 2 where the SNR at a decision boundary is `doubling_snr`.
double phase_variance(double snr, size_t length, double half_step_sine)
{
    constexpr double doubling_snr = 2;
    const double factor =
        half_step_sine > 0 ? 1 + square(doubling_snr) / square(snr * square(half_step_sine)) : 1;
    return factor / (2 * static_cast<double>(length) * snr);
}

void observe_phase(
    CarrierTracker& carrier, double time, double removed, const Window& window, GainAndNoise level)
{
    const double concentration =
        2 * level.amplitude * std::sqrt(std::norm(window.gain)) * window.energy / level.noise;
    if (std::isnormal(concentration))
        carrier.observe_known(time, {removed + fast_atan2f(window.gain), 1 / concentration});
}

} // namespace

Tracker::Tracker(const Sync& start, const Modem& modem, size_t rx_antennas)
    : sync_(start),
      follows_phase_(modem.tx_antennas() * rx_antennas == 1),
      is_differential_(modem.is_differential() || modem.reference_len() > 0),
      phase_symmetry_(modem.phase_symmetry()),
      timing_(start),
      carrier_(start.frequency)
{
}

void Tracker::observe_believed(const ChannelEstimate& estimate, const Levels& levels)
{
    for (size_t i = 0; i < levels.size() && follows_phase_; ++i)
        observe_phase(carrier_, symbol_ + estimate.time_of(i),
                      sync_.after(estimate.time_of(i)).phase, estimate.windows[i], levels[i]);
}

Track Tracker::carrier_through(const ChannelEstimate& estimate,
                               const Levels& levels,
                               const Track& removed) const
{
    CarrierTracker carrier = carrier_;
    carrier.reserve(levels.size());
    for (size_t i = 0; i < levels.size(); ++i) {
        const double time = symbol_ + estimate.time_of(i);
        observe_phase(carrier, time, removed.value_at(time), estimate.windows[i], levels[i]);
    }
    return carrier.smoothed();
}

void Tracker::observe_decided(const ChannelEstimate& estimate, float noise_floor)
{
    const double half_step_sine = phase_symmetry_ > 1 ? std::sin(pi / phase_symmetry_) : 0;
    for (size_t i = 0; i < estimate.whole_windows() && follows_phase_; ++i) {
        const Window& window = estimate.windows[i];
        // The training symbols had a power of 1. Decisions on a louder signal make up a gain for
        // it.
        const double signal = window.noise > 1 ? 0 : std::norm(window.gain);
        // Keeps the variance of an empty window finite.
        constexpr double least_snr = 1e-3;
        const double snr = std::max(signal / std::max(window.noise, noise_floor), least_snr);
        // Above this SNR at a decision boundary no pilot is misjudged. It then keeps the carrier
        // from locking a whole step a window away.
        constexpr double sure_snr = 8;
        const bool is_sure =
            !is_differential_ && signal * square(half_step_sine) > sure_snr * noise_floor;
        carrier_.observe(symbol_ + estimate.time_of(i),
                         {sync_.after(estimate.time_of(i)).phase + std::arg(window.gain),
                          phase_variance(snr, estimate.window_len, half_step_sine)},
                         is_sure ? 1 : phase_symmetry_);
    }
}

void Tracker::advance(size_t symbols, TimingError error)
{
    const auto count = static_cast<double>(symbols);
    timing_.observe(symbol_ + count / 2, sync_.after(count / 2).time, error);
    symbol_ += count;
    sync_ = timing_.corrected(sync_.after(count), symbol_);
    sync_.frequency = std::clamp(carrier_.frequency(), -pi, pi);
}

} // namespace gr::noncoherent
