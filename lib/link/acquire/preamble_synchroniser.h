// Makes a candidate's rough timing and frequency fine, or finds that it is no preamble.
#pragma once

#include "link/acquire/burst_detector.h"
#include "link/estimate/symbol_reader.h"

namespace gr::noncoherent {

/// At the first symbol, for a reader whose origin is the candidate's sample.
std::optional<Sync> synchronise(const SymbolReader& reader, const Candidate& candidate, size_t sps);

} // namespace gr::noncoherent
