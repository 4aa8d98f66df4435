// A spectrum for each delay, with the preamble's modulation taken off. Paths add up at one offset.
#include "link/acquire/coherent_search.h"

#include "dsp/fft.h"
#include "link/estimate/training.h"
#include "numbers.h"

namespace gr::noncoherent {

std::optional<Candidate>
search_coherently(const SampleBuffer& samples, const Candidate& onset, size_t sps)
{
    // Each delay adds its power in excess of `chance` times the noise. Noise takes the sum past
    // `least_sum` once in some thousand searches; a preamble at an SNR of 5 dB gives about 50.
    constexpr float chance = 4;
    constexpr float least_sum = 16;
    constexpr size_t delays = 4 * onset_reach;

    const Samples& blank = onset.format->layout().blank;
    const size_t length = onset.format->layout().preamble_len;
    const auto period = static_cast<double>(sps);
    const int64_t first = onset.sample - static_cast<int64_t>(onset_reach * sps);
    const Training around(samples, span_of(first, length + 2 * onset_reach, sps), onset.sample,
                          sps);
    if (around.is_silent())
        return std::nullopt;
    const Symbols halves = around.reader().read_halves(
        {{0, length + delays / 2, {-period * onset_reach, period, 0, 0}}});
    Fft fft(2 * length);
    const size_t bins = fft.size();

    std::vector<float> powers(delays * bins);
    const float share = static_cast<float>(length) / static_cast<float>(halves.size());
    float energy = 0;
    for (size_t row = 0; row < halves.antennas.size(); ++row) {
        for (size_t symbol = 0; symbol < delays / 2; ++symbol) {
            for (size_t n = 0; n < length; ++n)
                fft.in()[n] = halves.antennas[row][symbol + n] * std::conj(blank[n]);
            const auto& spectrum = fft.transform();
            float* sums = &powers[(2 * symbol + row % 2) * bins];
            for (size_t bin = 0; bin < bins; ++bin)
                sums[bin] += std::norm(spectrum[bin]);
        }
        // Over all that any delay reads, so that an impulse cannot lie outside the sum.
        energy += kernels::energy_of(halves.antennas[row].data(), halves.size()) * share / 2;
    }
    std::vector<float> excess(bins);
    for (size_t delay = 0; delay < delays; ++delay)
        for (size_t bin = 0; bin < bins; ++bin)
            excess[bin] += std::max(powers[delay * bins + bin] - chance * energy, 0.0F);
    const size_t bin = std::max_element(excess.begin(), excess.end()) - excess.begin();
    if (!(excess[bin] > least_sum * energy))
        return std::nullopt;

    size_t strongest = 0;
    for (size_t delay = 0; delay < delays; ++delay)
        if (powers[delay * bins + bin] > powers[strongest * bins + bin])
            strongest = delay;
    const auto half_samples = static_cast<int64_t>(strongest * sps);
    Candidate found = onset;
    found.sample += half_samples / 2 - static_cast<int64_t>(onset_reach * sps);
    found.fraction = static_cast<double>(half_samples % 2) / 2;
    found.carrier = Carrier::seen_at(two_pi * static_cast<double>(bin) / static_cast<double>(bins));
    found.evidence = Evidence::strong;
    return found;
}

} // namespace gr::noncoherent
