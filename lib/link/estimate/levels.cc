// Smooths the windows' amplitudes with a bank of Kalman filters, and finds the spoiled windows.
#include "link/estimate/levels.h"

#include "dsp/statistics.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// By how much of its mean a window's power must be too high to count as spoiled. Noise alone does
/// that to one window in 500.
float most_excess(size_t window_len)
{
    constexpr float standard_errors = 3.5F;
    return standard_errors / std::sqrt(static_cast<float>(window_len));
}

/// Every window's, along the filter that makes the `measurements` likeliest.
Levels smoothed_amplitudes(const ChannelEstimate& estimate,
                           const std::vector<Measurement>& measurements,
                           float first)
{
    // From a steady path to fading at a Doppler shift of 0.002 cycles per symbol.
    constexpr std::array<ProcessNoise, 4> process_noises{
        {{1e-9, 1e-18}, {1e-5, 1e-11}, {1e-4, 1e-8}, {1e-3, 1e-6}}};
    // The first rate is as unsure as it becomes in so long.
    constexpr double settling_symbols = 100;
    // 40 dB down. It keeps the LLRs of a vanished signal finite.
    constexpr float least_amplitude = 0.01F;

    Levels levels(estimate.windows.size(), {first, 0});
    if (measurements.empty())
        return levels;
    Track best;
    for (const ProcessNoise noise : process_noises) {
        Track track = Track::through(
            measurements, {measurements.front().time, first, 0, 1, noise.rate * settling_symbols},
            noise);
        if (!best.states.empty() && track.cost + agility_cost > best.cost)
            break;
        best = std::move(track);
    }
    best.smooth();
    for (size_t i = 0; i < levels.size(); ++i)
        levels[i].amplitude =
            std::max(static_cast<float>(best.value_at(estimate.time_of(i))), least_amplitude);
    return levels;
}

/// Noise alone seldom spreads the windows' amplitudes by 2 dB, or their noise by 4.
constexpr float steady_amplitude_ratio = 1.26F;
constexpr float steady_noise_ratio = 2.5F;

bool is_within(const Levels& levels, float GainAndNoise::*part, float ratio)
{
    const auto [least, most] =
        std::minmax_element(levels.begin(), levels.end(),
                            [&](GainAndNoise a, GainAndNoise b) { return a.*part < b.*part; });
    return (*most).*part < ratio * (*least).*part;
}

/// The power in a window of QAM changes with its data, but this does not.
float gain_power(const Window& window, size_t window_len)
{
    return window.signal * static_cast<float>(window_len) / std::max(window.energy, 1.0F);
}

/// What two levels leave of the values, but for the one in which the first gives way to the second.
double misfit_of_step(const std::vector<double>& values)
{
    const double total = std::reduce(values.begin(), values.end());
    const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    const auto explained = [](double sum, size_t count) {
        return square(sum) / static_cast<double>(std::max<size_t>(count, 1));
    };
    double least = squares;
    double early = 0;
    for (size_t step = 0; step < values.size(); early += values[step++])
        least =
            std::min(least, squares - square(values[step]) - explained(early, step) -
                                explained(total - early - values[step], values.size() - step - 1));
    return least;
}

} // namespace

float least_noise_of(const Levels& levels)
{
    return std::min_element(levels.begin(), levels.end(),
                            [](GainAndNoise a, GainAndNoise b) { return a.noise < b.noise; })
        ->noise;
}

Levels levels_by_power(const ChannelEstimate& estimate, GainAndNoise training)
{
    const float expected = square(training.amplitude) + training.noise;
    Levels levels(estimate.windows.size(), training);
    for (size_t i = 0; i < levels.size(); ++i) {
        const float excess = estimate.windows[i].signal + estimate.windows[i].noise - expected;
        if (excess > most_excess(estimate.window_len) * expected)
            levels[i].noise += excess;
    }
    return levels;
}

Levels levels_by_beliefs(const ChannelEstimate& estimate,
                         const SoftSymbols& believed,
                         const Levels& rough,
                         GainAndNoise known,
                         size_t known_symbols)
{
    const size_t length = estimate.window_len;
    const bool is_posterior = believed.grounds == Grounds::posterior;
    std::vector<float> variances(rough.size());
    const auto before = static_cast<double>(known_symbols);
    std::vector<Measurement> amplitudes{{-before / 2, known.amplitude, known.noise / (2 * before)}};
    amplitudes.reserve(rough.size() + 1);
    for (size_t i = 0; i < rough.size(); ++i) {
        const float* first = &believed.variances[i * length];
        variances[i] = std::reduce(first, first + length);
        const Window& window = estimate.windows[i];
        // A posterior mean has been drawn towards its symbol, which hides its variance.
        const float energy = window.energy + (is_posterior ? variances[i] : 0);
        if (std::isnormal(energy / rough[i].noise))
            amplitudes.push_back({estimate.time_of(i), window.gain.real() * window.energy / energy,
                                  rough[i].noise / (2 * energy)});
    }
    Levels levels = smoothed_amplitudes(estimate, amplitudes, known.amplitude);

    // Beside unknown symbols only the pilots show the noise, each window's as one symbol does. The
    // known symbols count as so many more, and not as all: DC may have spoiled them alone.
    constexpr float known_weight = 32;
    float shared = least_noise_of(rough);
    float ordinary = is_posterior ? 0 : known_weight;
    float sum = ordinary * shared;
    for (size_t i = 0; i < levels.size(); ++i) {
        const Window& window = estimate.windows[i];
        const auto count = static_cast<float>(std::min(length, estimate.symbols - i * length));
        const float unsure = square(levels[i].amplitude) * variances[i] / count;
        const float along_means = window.energy * std::norm(window.gain - levels[i].amplitude);
        const float error = (window.noise * static_cast<float>(length - 1) + along_means) / count;
        const float noise = is_posterior ? error + unsure : error - unsure;
        if (noise - shared > most_excess(length) * (shared + (is_posterior ? 0 : unsure))) {
            levels[i].noise = noise;
        } else {
            sum += is_posterior ? noise : along_means;
            ++ordinary;
        }
    }
    // It has come from known symbols, so it is never far too high.
    constexpr float least_ratio = 0.25F;
    if (ordinary > 0)
        shared = std::max({sum / ordinary, least_ratio * shared, least_noise});
    for (GainAndNoise& level : levels)
        level.noise = std::max(level.noise, shared);
    return levels;
}

Levels levels_by_decisions(const ChannelEstimate& estimate, bool is_differential, float known_noise)
{
    // One wrong differential decision turns the rest of its window, which then looks like noise of
    // up to this many times the signal.
    constexpr float slip_noise = 2;
    const auto length = static_cast<float>(estimate.window_len);
    const float typical = estimate.typical_noise();
    // Wrong decisions take noise for signal, but a wrong differential one does the opposite.
    const float shared =
        is_differential && known_noise > 0 ? known_noise : std::max(typical, known_noise);

    std::vector<float> powers(estimate.windows.size());
    std::transform(estimate.windows.begin(), estimate.windows.end(), powers.begin(),
                   [&](const Window& window) {
                       const float gain = gain_power(window, estimate.window_len);
                       return std::max(gain + typical - shared, 0.0F);
                   });
    const float usual = median(powers);
    std::vector<Measurement> amplitudes;
    amplitudes.reserve(powers.size());
    for (size_t i = 0; i < powers.size(); ++i)
        // Decisions explain most of an interferer too, and so make it look like a strong signal.
        if (const float noise = estimate.windows[i].noise; noise <= usual + typical)
            amplitudes.push_back({estimate.time_of(i), std::sqrt(powers[i]),
                                  std::max(noise, shared) / (2 * length)});
    Levels levels = smoothed_amplitudes(estimate, amplitudes, std::sqrt(usual));

    const float spoiled = typical * (1 + most_excess(estimate.window_len));
    for (size_t i = 0; i < levels.size(); ++i) {
        const float noise = estimate.windows[i].noise;
        const float by_slips = is_differential ? slip_noise * square(levels[i].amplitude) : 0;
        levels[i].noise = noise > spoiled + by_slips ? noise : shared;
    }
    return levels;
}

bool are_steady(const Levels& levels)
{
    return is_within(levels, &GainAndNoise::amplitude, steady_amplitude_ratio) &&
           is_within(levels, &GainAndNoise::noise, steady_noise_ratio);
}

AmplitudeChange change_in(const ChannelEstimate& estimate)
{
    const Levels levels = levels_by_decisions(estimate, false, 0);
    if (is_within(levels, &GainAndNoise::amplitude, steady_amplitude_ratio))
        return {};
    std::vector<double> amplitudes;
    // What the noise alone would leave of them.
    double scatter = 0;
    double changes = 0;
    double power = 0;
    for (size_t i = 1; i < estimate.whole_windows(); ++i) {
        const Window& window = estimate.windows[i];
        amplitudes.push_back(std::sqrt(std::max(gain_power(window, estimate.window_len), 0.0F)));
        scatter += window.noise / (2 * std::max(window.energy, 1.0F));
        changes += square(levels[i].amplitude - levels[i - 1].amplitude);
        power += square(levels[i].amplitude);
    }
    // Noise passes it in one burst of a hundred that has 16 windows, and less in a longer one.
    constexpr double leeway = 2;
    if (misfit_of_step(amplitudes) <= leeway * scatter)
        return {true};
    // Half of a Rayleigh gain's change lies in its phase.
    return {false,
            std::sqrt(2 * changes / power) / two_pi / static_cast<double>(estimate.window_len)};
}

} // namespace gr::noncoherent
