// Which of a run of BPSK symbols are most likely wrong, given that some are.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::noncoherent {

/// The positions of the wrong symbols, in rising order.
using ErrorPattern = std::vector<size_t>;

/// The likeliest first, and only those that are worth a try against a check of 16 bits. So noise
/// gets none. The symbols may have any scale.
std::vector<ErrorPattern> likely_errors(const std::vector<float>& symbols);

} // namespace gr::noncoherent
