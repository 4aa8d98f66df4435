// Weighs PSK symbols by what is known of their channel.
#include "modems/evidence.h"

#include "modems/likelihood.h"
#include "numbers.h"

#include <cmath>

namespace gr::noncoherent {

void to_evidence(kernels::Tile& symbols,
                 size_t blocks,
                 const ChannelKnowledge* channel,
                 float sent_amplitude,
                 float share)
{
    // Beyond this the LLRs have long saturated, and squares would overflow.
    constexpr double max_snr = 1e12;
    const auto count = static_cast<double>(symbols.size());
    kernels::Lanes<float> factors;
    kernels::Lanes<float> energies;
    kernels::normalise_tile(symbols, factors, energies);

    kernels::Lanes<float> scale{};
    for (size_t lane = 0; lane < blocks; ++lane) {
        const double factor = factors[lane];
        const double power = energies[lane] / (count * square(factor));
        const double noise = std::max<double>(channel[lane].noise_var, power / max_snr);
        // A block that noise made look empty still holds about one standard error of signal.
        const double signal = std::max(power - noise, noise / std::sqrt(count));
        const double known = channel[lane].amplitude * sent_amplitude;
        scale[lane] = static_cast<float>(2 * share * (known > 0 ? known : std::sqrt(signal)) /
                                         (noise * factor));
    }
    kernels::scale_tile(symbols, scale);
}

void add_known_phase(kernels::Tile& evidence, size_t blocks, const ChannelKnowledge* channel)
{
    for (size_t lane = 0; lane < blocks; ++lane)
        evidence[0].set(lane, evidence[0].at(lane) + channel[lane].phase);
}

const kernels::RealTile& prior_tile(size_t bits, size_t blocks, const ChannelKnowledge* channel)
{
    thread_local kernels::RealTile tile;
    tile.clear();
    for (size_t lane = 0; lane < blocks; ++lane) {
        if (channel[lane].priors == nullptr)
            continue;
        tile.resize(bits);
        for (size_t bit = 0; bit < bits; ++bit)
            tile[bit][lane] = limited_prior(channel[lane].priors[bit]);
    }
    return tile;
}

} // namespace gr::noncoherent
