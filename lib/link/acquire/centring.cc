// Compares the power behind the matched filter at three frequencies.
#include "link/acquire/centring.h"

#include "link/estimate/training.h"
#include "numbers.h"

namespace gr::noncoherent {

bool is_centred(const SampleBuffer& samples, Span span, size_t sps)
{
    // A centred signal gives under 1 at any SNR, and one at the edge 1.25 at 1 dB.
    constexpr float most_ratio = 1.1F;
    const SampleDc dc = dc_of_samples(samples, span, sps, powers_beside_dc(samples, span, sps));
    const SymbolReader reader(samples, link_filter(sps), span.begin, dc, 1);
    const auto energy = [&](double frequency) {
        float sum = 0;
        for (const Samples& antenna :
             reader.read({0, static_cast<double>(sps), 0, frequency}, span.size() / sps).antennas)
            for (const gr_complex symbol : antenna)
                sum += std::norm(symbol);
        return sum;
    };
    return std::max(energy(-pi), energy(pi)) <= most_ratio * energy(0);
}

} // namespace gr::noncoherent
