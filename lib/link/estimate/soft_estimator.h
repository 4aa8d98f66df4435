// The channel, from symbols that are known only by their means and variances. The model is
//
//     received = gain * mean + (noise, and gain * what is unsure of the symbol)
//
// so a pilot counts in full, and a symbol of which nothing is known only by its power. With
// posterior means, which rest on the received symbols too, each estimate is a step of
// expectation-maximisation.
#pragma once

#include "kernels/soft_fit.h"
#include "link/sync/carrier_tracker.h"
#include "link/sync/symbols.h"
#include "link/sync/timing_tracker.h"

namespace gr::noncoherent {

struct SoftSymbols {
    Samples means;
    std::vector<float> variances;
    /// Whether they also rest on the received symbols themselves.
    bool is_posterior = false;
};

/// What holds during one estimation window.
struct GainAndNoise {
    float amplitude;
    /// The variance in a symbol.
    float noise;
};

/// For one antenna's symbols, and windows that are the same throughout a burst.
class SoftEstimator
{
public:
    SoftEstimator(const Symbols& received, const SoftSymbols& expected)
        : received_(received), symbols_(received.antennas[0].data()), expected_(expected)
    {
    }

    /// Tells `carrier` the window's phase.
    void observe_phase(Range window, GainAndNoise level, CarrierTracker& carrier) const;

    // The rest need symbols from which the carrier has been taken.

    /// Follows the amplitude as closely as it is seen to change. The windows share one noise level,
    /// but one whose noise stands out gets its own, and so counts as an erasure.
    std::vector<GainAndNoise> levels(const std::vector<Range>& windows,
                                     std::vector<GainAndNoise> rough) const;

    /// Summed over the windows that lie in `interval`.
    TimingError timing_error(Range interval,
                             const std::vector<Range>& windows,
                             const std::vector<GainAndNoise>& levels) const;

    /// What the expected signal leaves unexplained, and the typical variance of that.
    std::pair<Symbols, float> residual(const std::vector<Range>& windows,
                                       const std::vector<GainAndNoise>& levels) const;

private:
    struct Correlation;

    Correlation correlate(Range window, GainAndNoise level) const;
    Track amplitudes(const std::vector<Range>& windows,
                     const std::vector<GainAndNoise>& rough) const;
    kernels::SoftWindow soft_window(Range window, GainAndNoise level) const;
    /// The variance that a symbol's error should have.
    float spread(size_t n, GainAndNoise level) const
    {
        return level.noise +
               (expected_.is_posterior ? 0 : square(level.amplitude) * expected_.variances[n]);
    }

    const Symbols& received_;
    const gr_complex* symbols_;
    const SoftSymbols& expected_;
};

/// For a window of which only the power is known, if `training_level` held during the training
/// symbols.
GainAndNoise level_by_power(const Symbols& received, Range window, GainAndNoise training_level);

} // namespace gr::noncoherent
