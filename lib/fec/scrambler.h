// Makes any data look random, so that a run of equal bytes does not look like DC or a tone.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

constexpr size_t scrambler_period = 32767;

/// One period of an m-sequence. Its feedback has six taps: with two, it would have long runs that
/// are far from balanced, and those look like DC.
const Bits& scrambling_sequence();

/// Adds the sequence, or takes it off again.
Bits scramble(Bits bits);
Llrs scramble(Llrs llrs);

} // namespace gr::noncoherent
