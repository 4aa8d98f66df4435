// The amplitude and the noise that a demodulator may rely on, from the fits of single windows.
#pragma once

#include "dsp/kalman.h"
#include "link/estimate/channel_estimator.h"
#include "link/estimate/soft_symbols.h"

namespace gr::noncoherent {

using Levels = std::vector<GainAndNoise>;

/// That of the windows which nothing has spoiled.
float least_noise_of(const Levels& levels);

/// From the power alone, if `training` held during the training symbols.
Levels levels_by_power(const ChannelEstimate& estimate, GainAndNoise training);

// The rest follow the amplitude as closely as it is seen to change. The windows share one noise
// level, but one whose noise stands out gets its own, and so counts as an erasure.

/// From a fit to the means of `believed`, with the carrier off. So many `known_symbols` came before
/// them, at the level `known`.
Levels levels_by_beliefs(const ChannelEstimate& estimate,
                         const SoftSymbols& believed,
                         const Levels& rough,
                         GainAndNoise known,
                         size_t known_symbols);

/// From a fit to hard decisions. If `known_noise` is not 0, it is trusted over the fit's.
Levels
levels_by_decisions(const ChannelEstimate& estimate, bool is_differential, float known_noise);

/// Whether the gain has stood still. Paths that move seldom leave it so.
bool are_steady(const Levels& levels);

/// How the amplitude has changed in a fit to the symbols that were sent.
struct AmplitudeChange {
    /// Whether one step explains it, as when a radio's AGC acts.
    bool is_step = false;
    /// Else the RMS Doppler spread that would change it so, in cycles per symbol.
    double doppler_spread = 0;
};
AmplitudeChange change_in(const ChannelEstimate& estimate);

} // namespace gr::noncoherent
