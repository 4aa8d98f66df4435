// Fits a parabola to the phase that all the paths share, window by window.
#include "link/estimate/drift.h"

#include "link/estimate/channel_estimator.h"
#include "numbers.h"

#include <array>

namespace gr::noncoherent {
namespace {

std::vector<double> phases_of(const Symbols& received, const Samples& known, TxAntennas tx)
{
    const size_t window_len = training_estimator(tx.turns()).window_len();
    Samples turns(known.size() / window_len);
    Samples sent(known.size());
    for (size_t sender = 0; sender < tx.count; ++sender) {
        tx.share(sender, known.data(), known.size(), sent.data());
        for (const Samples& antenna : received.antennas) {
            gr_complex last;
            for (size_t i = 0; i < turns.size(); ++i) {
                gr_complex gain;
                for (size_t n = i * window_len; n < (i + 1) * window_len; ++n)
                    gain += antenna[n] * std::conj(sent[n]);
                turns[i] += gain * std::conj(std::exchange(last, gain));
            }
        }
    }
    std::vector<double> phases(turns.size());
    for (size_t i = 1; i < phases.size(); ++i)
        phases[i] = phases[i - 1] + std::arg(turns[i]);
    return phases;
}

} // namespace

double drift_of(const Symbols& received, const Samples& known, TxAntennas tx)
{
    // In standard errors, which the scatter about the parabola gives.
    constexpr double least_proof = 5;
    const std::vector<double> phases = phases_of(received, known, tx);
    const auto count = static_cast<double>(phases.size());
    // Of the phases with a constant, a line and a parabola that are orthogonal.
    std::array<double, 3> products{};
    std::array<double, 3> energies{};
    double left = 0;
    for (size_t i = 0; i < phases.size(); ++i) {
        const double time = static_cast<double>(i) - (count - 1) / 2;
        const std::array terms{1.0, time, square(time) - (square(count) - 1) / 12};
        for (size_t k = 0; k < terms.size(); ++k) {
            products[k] += phases[i] * terms[k];
            energies[k] += square(terms[k]);
        }
        left += square(phases[i]);
    }
    for (size_t k = 0; k < products.size(); ++k)
        left -= square(products[k]) / energies[k];
    if (!(square(products[2]) / energies[2] > square(least_proof) * left / (count - 3)))
        return 0;
    return 2 * products[2] / energies[2] * square(count / static_cast<double>(known.size()));
}

} // namespace gr::noncoherent
