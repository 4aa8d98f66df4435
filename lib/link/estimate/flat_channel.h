// Prepares symbols that have no echoes, or none left, for the modem: cancels DC, takes the carrier
// off, and tells each block its gain and noise.
#pragma once

#include "link/estimate/dc_estimator.h"
#include "link/estimate/tracker.h"

namespace gr::noncoherent {

/// In radians squared. An error of 0.01 radians harms no modem, so no track is trusted further.
constexpr double least_phase_variance = 1e-4;

Symbols cancel_dc(Symbols symbols, const ResidualDc& dc);

/// The symbols as if they had been read with this carrier, a straight piece of it in each of
/// `windows`. Those become the intervals, and none may cross an interval of `symbols`.
Symbols
with_carrier(const Symbols& symbols, const std::vector<Range>& windows, const Track& carrier);

/// One entry a block. Blocks share one noise level, but one whose noise stands out is given its own
/// high level, and so counts as an erasure. The tracked phase enters as a prior, whose weight is
/// the inverse of the tracker's variance. If `known_noise` is not 0, it is trusted over the fit's.
std::vector<ChannelKnowledge> block_knowledge(const Symbols& symbols,
                                              const ChannelEstimate& estimate,
                                              const Tracker& tracker,
                                              const Modem& modem,
                                              float known_noise = 0);

} // namespace gr::noncoherent
