// Looks for a preamble near an index where the power rose, at every offset and on every path.
#pragma once

#include "link/acquire/burst_detector.h"

namespace gr::noncoherent {

/// Symbols before and after such an index that it tries.
constexpr size_t onset_reach = 12;

/// A candidate on the strongest path, if there is a preamble. The format of `onset` has one
/// transmit antenna.
std::optional<Candidate>
search_coherently(const SampleBuffer& samples, const Candidate& onset, size_t sps);

} // namespace gr::noncoherent
