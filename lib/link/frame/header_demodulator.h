// The header's LLRs, from training symbols whose phase is not yet tracked.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/training_layout.h"
#include "link/sync/tx_antennas.h"

namespace gr::noncoherent {

/// One sequence for each path from a transmit to a receive antenna, with the known modulation
/// taken off. What is left is the path's gain, negated where a bit of the header is 1. In
/// Alamouti's code the other antenna's symbols are left too, which cancel in a sum over both.
std::vector<Samples>
unmodulated_paths(const Symbols& symbols, const TrainingLayout& layout, TxAntennas tx);

/// One for each coded bit, of any scale.
Llrs header_llrs(std::vector<Samples> paths, const TrainingLayout& layout);

/// Other guesses at a header that failed, the likeliest first, for one path that passes through
/// a fade. There its phase swings faster than decisions can follow.
std::vector<Llrs> faded_header_llrs(const Samples& path, const TrainingLayout& layout);

} // namespace gr::noncoherent
