// Prepares a payload's symbols for the modem. The channel counts as flat, and the modems take its
// gain as it is, so this cancels DC and tells the modem each block's gain and noise.
#pragma once

#include "link/rx/dc_estimator.h"
#include "link/rx/tracker.h"

namespace gr::noncoherent {

Symbols cancel_dc(Symbols symbols, const ResidualDc& dc);

/// One entry a block. Blocks share one noise level, but one whose noise stands out is given its own
/// high level, and so counts as an erasure. The tracked phase enters as a prior, whose weight is
/// the inverse of the tracker's variance.
std::vector<ChannelKnowledge> block_knowledge(const Symbols& symbols,
                                              const ChannelEstimate& estimate,
                                              const Tracker& tracker,
                                              const Modem& modem);

} // namespace gr::noncoherent
