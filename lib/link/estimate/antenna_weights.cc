// Weights by power, and those of square-law combining on paths of unequal noise.
#include "link/estimate/antenna_weights.h"

#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// Antennas whose powers differ by less cost under half a decibel, and may differ by chance.
constexpr double unequal_ratio = 2;

} // namespace

std::vector<float> weights_by_power(const AntennaPowers& levels)
{
    // An antenna 100 dB below the others is not connected to anything.
    constexpr double silent = 1e-10;
    const auto [least, most] = std::minmax_element(levels.powers.begin(), levels.powers.end());
    std::vector<float> weights;
    if (*most > unequal_ratio * *least)
        for (const double power : levels.powers)
            weights.push_back(power > silent * *most
                                  ? static_cast<float>(1 / (levels.scale() * std::sqrt(power)))
                                  : 0);
    return weights;
}

std::vector<float> weights_by_noise(const Symbols& training,
                                    const Samples& known,
                                    const ChannelEstimator& estimator,
                                    const std::vector<float>& weights)
{
    const size_t antennas = training.antennas.size();
    std::vector<double> noises(antennas);
    std::vector<double> shares(antennas);
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        Symbols alone(0, 0);
        alone.antennas = {training.antennas[antenna]};
        alone.intervals = training.intervals;
        const ChannelEstimate estimate = estimator.fit(alone, known);
        const double signal = std::max(estimate.mean_signal(), 0.0);
        const double noise = estimate.typical_noise();
        const double weight = weights.empty() ? 1 : weights[antenna];
        noises[antenna] = weight > 0 ? noise / square(weight) : INFINITY;
        shares[antenna] = signal / (signal + noise);
    }
    const size_t best = std::max_element(shares.begin(), shares.end()) - shares.begin();
    std::vector<float> better(antennas, 1);
    bool are_equal = true;
    for (size_t antenna = 0; antenna < antennas && shares[best] > 0; ++antenna) {
        const double ratio = noises[best] / noises[antenna];
        if (ratio > unequal_ratio || ratio < 1 / unequal_ratio) {
            better[antenna] = static_cast<float>(std::sqrt(ratio * shares[antenna] / shares[best]));
            are_equal = false;
        }
    }
    return are_equal ? std::vector<float>() : better;
}

} // namespace gr::noncoherent
