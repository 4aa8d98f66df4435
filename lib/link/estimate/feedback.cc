// Expectation propagation divides a posterior by the Gaussian message that it came from: S. Sahin
// et al., "A Framework for Iterative Frequency Domain EP-Based Receiver Design", 2018.
#include "link/estimate/feedback.h"

#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// Calls `use(first, end)` on equal groups of at least `least` items, or on all as one.
template <class Use>
void for_each_group(size_t count, size_t least, Use use)
{
    const size_t groups = std::max<size_t>(count / least, 1);
    for (size_t group = 0; group < groups; ++group)
        use(count * group / groups, count * (group + 1) / groups);
}

} // namespace

void make_extrinsic(const SoftSymbols& posterior,
                    const Equalised& seen,
                    size_t offset,
                    Range part,
                    size_t tx_antennas,
                    SoftSymbols& beliefs)
{
    // The division holds on average, so it is made for so many symbols of an antenna together.
    constexpr size_t group_len = 32;
    // It also magnifies the posterior's errors. Behind a strong echo, a higher limit costs packets
    // of 16-QAM, and a lower one of 4-PSK.
    constexpr float most_share = 0.4F;

    const gr_complex* symbols = &seen.symbols[offset];
    const float* amplitudes = &seen.amplitudes[offset];
    std::vector<size_t> unsure;
    for (size_t tx = 0; tx < tx_antennas; ++tx) {
        unsure.clear();
        for (size_t n = part.first + tx; n < part.first + part.count; n += tx_antennas)
            if (beliefs.variances[n] > 0)
                unsure.push_back(n);
        for_each_group(unsure.size(), group_len, [&](size_t first, size_t end) {
            const auto count = static_cast<float>(end - first);
            float power = 0;
            // The share of a received symbol's error that its posterior follows.
            float usual = 0;
            for (size_t i = first; i < end; ++i) {
                power += square(amplitudes[unsure[i]]) / count;
                usual += square(amplitudes[unsure[i]]) * posterior.variances[unsure[i]] / count;
            }
            for (size_t i = first; i < end; ++i) {
                const size_t n = unsure[i];
                // It is less in a fade.
                const float pull = std::min(usual, most_share) * amplitudes[n] /
                                   std::max(square(amplitudes[n]), power);
                const float scale = 1 / (1 - pull * amplitudes[n]);
                beliefs.means[n] = scale * (posterior.means[n] - pull * symbols[n]);
                beliefs.variances[n] = scale * posterior.variances[n];
            }
        });
    }
}

void calibrate(const SoftSymbols& posterior, size_t offset, Equalised& seen)
{
    // They show the noise to 10%.
    constexpr size_t group_len = 128;
    // The old amplitude counts for so much SNR, and so holds in a fade.
    constexpr float old_weight = 8;
    // No correction goes further.
    constexpr float least_factor = 0.1F;

    gr_complex* symbols = &seen.symbols[offset];
    float* amplitudes = &seen.amplitudes[offset];
    for_each_group(posterior.means.size(), group_len, [&](size_t first, size_t end) {
        double received = 0;
        double correlation = 0;
        double expected = 0;
        for (size_t n = first; n < end; ++n) {
            received += std::norm(symbols[n]);
            correlation += amplitudes[n] * (symbols[n] * std::conj(posterior.means[n])).real();
            expected +=
                square(amplitudes[n]) * (std::norm(posterior.means[n]) + posterior.variances[n]);
        }
        const float gain = std::max(
            static_cast<float>((correlation + old_weight) / (expected + old_weight)), least_factor);
        const double error = received - 2 * gain * correlation + square(double{gain}) * expected;
        const auto noise = static_cast<float>(error / static_cast<double>(end - first));
        const float scale = 1 / std::sqrt(std::max(noise, least_factor));
        for (size_t n = first; n < end; ++n) {
            symbols[n] *= scale;
            amplitudes[n] *= gain * scale;
        }
    });
}

} // namespace gr::noncoherent
