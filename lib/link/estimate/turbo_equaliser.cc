// Weighs each window by how sure its symbols are, fits the response, and designs a new equaliser.
#include "link/estimate/turbo_equaliser.h"

#include <numeric>

namespace gr::noncoherent {

std::optional<Equalised> equalise_again(const Equaliser* last,
                                        const Symbols& halves,
                                        const SoftSymbols& soft_sent,
                                        const std::vector<Range>& windows,
                                        std::vector<GainAndNoise> levels)
{
    float mean_amplitude = 0;
    float shared_noise = INFINITY;
    for (const GainAndNoise level : levels) {
        mean_amplitude += level.amplitude / static_cast<float>(levels.size());
        shared_noise = std::min(shared_noise, level.noise);
    }
    const float amplitude = last != nullptr ? last->amplitude() : mean_amplitude;
    Response response =
        last != nullptr ? last->response() : Response{{{{0, amplitude}}, shared_noise}};
    float snr = 0;
    for (const Multipath& antenna : response)
        snr = std::max(snr, antenna.energy() / antenna.noise);

    // The response takes on the mean amplitude, and the windows keep only their changes.
    Samples believed(halves.size());
    std::vector<float> trust(halves.size());
    float symbol_variance = 0;
    for (size_t i = 0; i < windows.size(); ++i) {
        const auto [first, count] = windows[i];
        const float gain = levels[i].amplitude / mean_amplitude;
        const float* variances = &soft_sent.variances[first];
        const float unsure = square(gain) * std::reduce(variances, variances + count);
        symbol_variance += unsure / static_cast<float>(soft_sent.variances.size());
        std::fill_n(&trust[first], count,
                    shared_noise / levels[i].noise /
                        (1 + snr * unsure / static_cast<float>(count)));
        for (size_t n = first; n < first + count; ++n)
            believed[n] = gain * soft_sent.means[n];
        levels[i].amplitude = gain * amplitude;
    }
    response = refit_response(std::move(response), halves, believed, trust);
    // Far more than the training symbols need, as beliefs are not quite free of the noise.
    constexpr float least_evidence = 4 * least_echo_evidence;
    if (last == nullptr && response.front().echo_evidence < least_evidence)
        return std::nullopt;

    auto equaliser = std::make_shared<Equaliser>(std::move(response), symbol_variance, amplitude);
    Symbols symbols = equaliser->apply(halves);
    equaliser->cancel_echoes(believed, symbols);
    symbols.intervals.pop_back();
    for (GainAndNoise& level : levels)
        level.noise *= equaliser->noise() / shared_noise;
    return Equalised{std::move(equaliser), std::move(symbols), std::move(levels)};
}

} // namespace gr::noncoherent
