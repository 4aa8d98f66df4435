// Looks for a preamble near a place where the power rose, at every offset and on every path.
#pragma once

#include "link/rx/symbol_reader.h"
#include "link/sync/burst_detector.h"

namespace gr::noncoherent {

/// Symbols before and after such a place that it tries.
constexpr size_t onset_reach = 12;

/// A candidate on the strongest path, if there is a preamble. `reader` counts from the sample of
/// `onset`, whose format has one transmit antenna.
std::optional<Candidate>
search_coherently(const SymbolReader& reader, const Candidate& onset, size_t sps);

} // namespace gr::noncoherent
