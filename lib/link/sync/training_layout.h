// The shape of a preamble and a header, which is all that a detector knows of a frame.
#pragma once

#include "antennas.h"
#include "fec/codec.h"

namespace gr::noncoherent {

/// pi/2-BPSK: a quarter of a cycle from each symbol to the next, and a half more for a 1.
Samples quarter_turn_bpsk(const Bits& bits);

/// The preamble and the header are pi/2-BPSK, and the transmit antennas take turns in them.
struct TrainingLayout {
    size_t antennas = 1;
    /// Whether a second antenna may send the `alamouti_twin` of that one's symbols.
    bool may_be_alamouti = false;
    /// In symbols of each antenna. Both are multiples of 16, and the preamble has at least 32.
    size_t preamble_len = 0;
    size_t header_len = 0;
    /// Each antenna sends each coded bit of the header so many times in a row.
    size_t header_repeats = 1;
    /// If not 0, each antenna's preamble is one word of this length, again and again, at times
    /// negated.
    size_t period = 0;
    /// The preamble's bit in each symbol.
    Bits preamble;
    /// The training symbols, if every coded bit of the header were 0.
    Samples blank;

    /// The training symbols with this header, whose bits are repeated and then scrambled.
    Samples symbols_with(const Bits& coded_header) const;
};

} // namespace gr::noncoherent
