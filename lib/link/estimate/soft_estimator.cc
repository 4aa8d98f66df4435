// Weighted least squares, in which each symbol counts by the inverse of its variance.
#include "link/estimate/soft_estimator.h"

#include "dsp/pulse.h"
#include "dsp/statistics.h"

namespace gr::noncoherent {
namespace {

/// 40 dB down. It keeps the LLRs of a vanished signal finite.
constexpr float least_amplitude = 0.01F;

/// By how much of its mean a window's power must be too high to count as spoiled. Noise alone does
/// that to one window in 500.
float most_excess(size_t window_len)
{
    constexpr float standard_errors = 3.5F;
    return standard_errors / std::sqrt(static_cast<float>(window_len));
}

} // namespace

struct SoftEstimator::Correlation {
    /// The gain is their ratio, and its variance 1 / weight.
    gr_complex sum;
    float weight = 0;
    /// The symbol about which it is centred.
    double time = 0;

    bool is_empty() const { return !std::isnormal(weight) || !std::isnormal(std::norm(sum)); }
};

SoftEstimator::Correlation SoftEstimator::correlate(Range window, GainAndNoise level) const
{
    const auto [sum, weight, moment] = kernels::correlate_softly(soft_window(window, level));
    return {sum, weight, static_cast<double>(window.first) + moment / weight};
}

kernels::SoftWindow SoftEstimator::soft_window(Range window, GainAndNoise level) const
{
    return {symbols_ + window.first,
            &expected_.means[window.first],
            &expected_.variances[window.first],
            window.count,
            expected_.is_posterior,
            level.amplitude,
            level.noise};
}

void SoftEstimator::observe_phase(Range window, GainAndNoise level, CarrierTracker& carrier) const
{
    const Correlation found = correlate(window, level);
    if (found.is_empty())
        return;
    const Sync sync =
        received_.sync_at(window.first).after(found.time - static_cast<double>(window.first));
    const double concentration = 2 * level.amplitude * std::sqrt(std::norm(gr_complexd(found.sum)));
    carrier.observe_known(found.time, {sync.phase + std::arg(found.sum), 1 / concentration});
}

/// A bank of Kalman filters, chosen by likelihood.
Track SoftEstimator::amplitudes(const std::vector<Range>& windows,
                                const std::vector<GainAndNoise>& rough) const
{
    // From a steady path to fading at a Doppler shift of 0.002 cycles per symbol.
    constexpr std::array<ProcessNoise, 4> process_noises{
        {{1e-9, 1e-18}, {1e-5, 1e-11}, {1e-4, 1e-8}, {1e-3, 1e-6}}};

    std::vector<Measurement> measurements;
    measurements.reserve(windows.size());
    for (size_t i = 0; i < windows.size(); ++i) {
        const Correlation found = correlate(windows[i], rough[i]);
        if (std::isnormal(found.weight))
            measurements.push_back(
                {found.time, found.sum.real() / found.weight, 0.5 / found.weight});
    }
    if (measurements.empty())
        return {{}, {{0, rough.front().amplitude}}};
    Track best;
    for (const ProcessNoise noise : process_noises) {
        // The first rate is as unsure as it becomes in a window of this length.
        constexpr double settling_symbols = 100;
        const KalmanFilter start{0, rough.front().amplitude, 0, 1, noise.rate * settling_symbols};
        Track track = Track::through(measurements, start, noise);
        if (!best.states.empty() && track.cost + agility_cost > best.cost)
            break;
        best = std::move(track);
    }
    best.smooth();
    return best;
}

std::vector<GainAndNoise> SoftEstimator::levels(const std::vector<Range>& windows,
                                                std::vector<GainAndNoise> rough) const
{
    const Track track = amplitudes(windows, rough);
    const float shared_before =
        std::min_element(rough.begin(), rough.end(), [](GainAndNoise a, GainAndNoise b) {
            return a.noise < b.noise;
        })->noise;

    std::vector<GainAndNoise> levels(windows.size());
    double shared_sum = 0;
    double shared_weight = 0;
    for (size_t i = 0; i < windows.size(); ++i) {
        const auto [first, count] = windows[i];
        const double middle = static_cast<double>(first) + static_cast<double>(count - 1) / 2;
        const GainAndNoise level{
            std::max(static_cast<float>(track.value_at(middle)), least_amplitude), shared_before};
        const auto [excess, expected, sum, weight] =
            kernels::excess_of(soft_window(windows[i], level));
        const bool is_spoiled = excess > most_excess(count) * expected;
        levels[i] = {level.amplitude,
                     is_spoiled ? shared_before + excess / static_cast<float>(count) : 0};
        shared_sum += is_spoiled ? 0 : sum;
        shared_weight += is_spoiled ? 0 : weight;
    }
    // The first guess came from known symbols, so it is never far too high.
    constexpr float least_ratio = 0.5F;
    const float change = shared_weight > 0 ? static_cast<float>(shared_sum / shared_weight) : 0;
    const float shared =
        std::max({shared_before + change, least_ratio * shared_before, least_noise});
    for (GainAndNoise& level : levels)
        level.noise = std::max(level.noise, shared);
    return levels;
}

/// Symbols that are read late hold some of the next, and less of the one before.
TimingError SoftEstimator::timing_error(Range interval,
                                        const std::vector<Range>& windows,
                                        const std::vector<GainAndNoise>& levels) const
{
    const Samples& means = expected_.means;
    double error = 0;
    double weight = 0;
    const auto inside = std::partition_point(windows.begin(), windows.end(), [&](Range window) {
        return window.first < interval.first;
    });
    for (auto window = inside;
         window != windows.end() && window->first < interval.first + interval.count; ++window) {
        const GainAndNoise level = levels[window - windows.begin()];
        const size_t end = std::min(window->first + window->count, means.size() - 1);
        for (size_t n = std::max<size_t>(window->first, 1); n < end; ++n) {
            const gr_complex slope =
                static_cast<float>(pulse_slope) * level.amplitude * (means[n + 1] - means[n - 1]);
            const float trust = 1 / spread(n, level);
            error += trust * (std::conj(slope) * (symbols_[n] - level.amplitude * means[n])).real();
            weight += trust * std::norm(slope);
        }
    }
    if (!std::isnormal(weight) || !std::isfinite(error))
        return {};
    return {std::clamp(error / weight, -0.5, 0.5), 2 * weight};
}

std::pair<Symbols, float> SoftEstimator::residual(const std::vector<Range>& windows,
                                                  const std::vector<GainAndNoise>& levels) const
{
    Symbols left = received_;
    std::vector<float> spreads(windows.size());
    for (size_t i = 0; i < windows.size(); ++i) {
        for (size_t n = windows[i].first; n < windows[i].first + windows[i].count; ++n) {
            left.antennas[0][n] -= levels[i].amplitude * expected_.means[n];
            spreads[i] += spread(n, levels[i]) / static_cast<float>(windows[i].count);
        }
    }
    return {std::move(left), median(spreads)};
}

GainAndNoise level_by_power(const Symbols& received, Range window, GainAndNoise training_level)
{
    const float energy = kernels::energy_of(&received.antennas[0][window.first], window.count);
    const float expected = square(training_level.amplitude) + training_level.noise;
    const float excess = energy / static_cast<float>(window.count) - expected;
    if (excess > most_excess(window.count) * expected)
        training_level.noise += excess;
    return training_level;
}

} // namespace gr::noncoherent
