// Least squares with forgetting, from a start at no equalisation.
#include "continuous/blind_equaliser.h"

namespace gr::noncoherent {
namespace {

/// In symbols. Each tap adds to the noise one part in twice this many.
constexpr double memory_symbols = 2000;
/// As many symbols as vouch for no equalisation, which also holds the taps that no signal reaches.
constexpr double prior_symbols = 20;

} // namespace

Samples BlindEqualiser::equalise(const Samples& points, const PskFit& fit, Span hop)
{
    const size_t count = fit.decided.size();
    const auto learn = [&](Taps& taps, size_t begin, size_t end) {
        for (size_t n = begin; n < end; ++n)
            taps.add(around(points, n), fit.decided[n]);
    };
    learnt_.scale(1 - static_cast<double>(hop.size()) / memory_symbols);
    learn(learnt_, hop.begin, hop.end);
    Taps all = learnt_;
    learn(all, hop.end, count - reach / 2);
    for (size_t tap = 0; tap <= 2 * reach; ++tap)
        all.expect(tap, tap == reach ? 1 : 0, prior_symbols);

    const Taps::Vector taps = all.solve();
    Samples equalised(count);
    for (size_t n = 0; n < count; ++n)
        equalised[n] = Taps::sum(taps, around(points, n));
    return equalised;
}

BlindEqualiser::Taps::Vector BlindEqualiser::around(const Samples& points, size_t symbol)
{
    Taps::Vector inputs{};
    for (size_t tap = 0; tap < inputs.size(); ++tap)
        if (const size_t position = 2 * symbol + tap;
            position >= reach && position - reach < points.size())
            inputs[tap] = points[position - reach];
    return inputs;
}

} // namespace gr::noncoherent
