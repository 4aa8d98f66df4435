// How several transmit antennas share one run of symbols.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

/// They take turns, symbol by symbol, unless they send Alamouti's code. In that the first of two
/// sends every symbol as it is, and the second its `alamouti_twin`.
struct TxAntennas {
    static constexpr TxAntennas alamouti() { return {2, true}; }

    /// Each antenna sends one in so many symbols.
    size_t turns() const { return is_alamouti ? 1 : count; }
    /// What one antenna sends of these symbols, each at its own power. The first of them is the
    /// first antenna's turn, or begins a run of four.
    void share(size_t antenna, const gr_complex* symbols, size_t length, gr_complex* sent) const;

    size_t count = 1;
    bool is_alamouti = false;
};

/// Each pair (a, b) becomes (-b*, a*), which is orthogonal to it; every other pair is negated too.
/// Without that, the twin of pi/2-BPSK would be half like its echo. The twin of a twin is the
/// negated symbols. `length` is even, and `twin` may be `symbols`.
void alamouti_twin(const gr_complex* symbols, size_t length, gr_complex* twin);

} // namespace gr::noncoherent
