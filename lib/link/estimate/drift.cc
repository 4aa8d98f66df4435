// Follows the phase that all the paths share, window by window.
#include "link/estimate/drift.h"

#include "dsp/strongest_turn.h"
#include "link/estimate/channel_estimator.h"
#include "numbers.h"

#include <array>

namespace gr::noncoherent {
namespace {

/// From each window to the next. Unknown symbols are 0.
Samples turns_of(const Symbols& received, const Samples& known, size_t window_len, TxAntennas tx)
{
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
    return turns;
}

std::vector<double> phases_of(const Symbols& received, const Samples& known, TxAntennas tx)
{
    const Samples turns =
        turns_of(received, known, training_estimator(tx.turns()).window_len(), tx);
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

double
drift_by_pilots(const Symbols& received, const Samples& pilots, size_t block_len, TxAntennas tx)
{
    // In radians per symbol, in each symbol: three times what the link promises for a long burst.
    constexpr double widest = two_pi * 3e-6;
    // Fading turns the phase too, but seldom so steadily.
    constexpr double least_proof = 10;
    const auto each_block = static_cast<double>(square(block_len));
    return strongest_turn(turns_of(received, pilots, block_len, tx),
                          {widest * each_block, widest * each_block, least_proof}) /
           each_block;
}

} // namespace gr::noncoherent
