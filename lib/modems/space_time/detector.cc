// The weight of a correlation in a space-time likelihood.
#include "modems/space_time/detector.h"

#include "numbers.h"

namespace gr::noncoherent::space_time {

double correlation_weight(const Inputs& samples,
                          size_t before,
                          size_t matrices,
                          size_t antennas,
                          const ChannelKnowledge& channel)
{
    const double noise = channel.noise_var;
    double signal = square<double>(channel.amplitude);
    if (signal == 0) {
        const auto count = static_cast<double>(samples.size() * matrices * antennas);
        for (const gr_complex* antenna : samples)
            for (size_t n = 0; n < matrices * antennas; ++n)
                signal += std::norm(gr_complexd((antenna - before)[n])) / count;
        signal = std::max(signal - noise, noise / std::sqrt(count));
    }
    return 2 * signal / (noise * (noise + static_cast<double>(matrices) * signal));
}

} // namespace gr::noncoherent::space_time
