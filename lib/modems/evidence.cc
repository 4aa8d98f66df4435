// Weighs PSK symbols by what is known of their channel.
#include "modems/evidence.h"

#include "modems/likelihood.h"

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
    kernels::Lanes<double> power{};
    for (const auto& row : symbols)
        for (size_t lane = 0; lane < kernels::tile_width; ++lane)
            power[lane] += std::norm(gr_complexd(row.at(lane))) / count;

    kernels::Lanes<double> scale{};
    for (size_t lane = 0; lane < blocks; ++lane) {
        const double noise = std::max<double>(channel[lane].noise_var, power[lane] / max_snr);
        // A block that noise made look empty still holds about one standard error of signal.
        const double signal = std::max(power[lane] - noise, noise / std::sqrt(count));
        const double known = channel[lane].amplitude * sent_amplitude;
        scale[lane] = 2 * share * (known > 0 ? known : std::sqrt(signal)) / noise;
    }
    for (auto& row : symbols)
        for (size_t lane = 0; lane < kernels::tile_width; ++lane)
            row.set(lane, gr_complex(gr_complexd(row.at(lane)) * scale[lane]));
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
