// Prepares symbols that have no echoes, or none left, for the modem: cancels DC, takes the carrier
// off, and tells each block its gain and noise.
#pragma once

#include "link/estimate/dc_estimator.h"
#include "link/estimate/levels.h"

namespace gr::noncoherent {

Symbols cancel_dc(Symbols symbols, const ResidualDc& dc);

/// The symbols as if they had been read with this carrier, a straight piece of it in each window.
/// The windows become the intervals. The first symbol lies at `first_time` on the track.
Symbols
with_carrier(const Symbols& symbols, size_t window_len, const Track& carrier, size_t first_time);

/// One entry for each of the modem's `blocks`, which says nothing of the phase.
std::vector<ChannelKnowledge>
block_knowledge(const Levels& levels, size_t blocks_in_window, size_t blocks);

/// For symbols that have had the `carrier` taken off: a prior of the phase, whose weight is the
/// inverse of the track's variance.
void add_phases(const Track& carrier,
                size_t first_time,
                size_t block_len,
                std::vector<ChannelKnowledge>& blocks);

/// In radians squared. An error of 0.01 radians harms no modem, so no track is trusted further.
constexpr double least_phase_variance = 1e-4;

} // namespace gr::noncoherent
