// What the soft PSK detectors take in place of plain symbols.
#pragma once

#include "kernels/tile.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Scales received PSK symbols to the exponents of their likelihoods. They were sent with the RMS
/// `sent_amplitude`; `share` is a symbol's own amplitude over that.
void to_evidence(kernels::Tile& symbols,
                 size_t blocks,
                 const ChannelKnowledge* channel,
                 float sent_amplitude,
                 float share = 1);

/// What is known of the phase counts as more evidence of the pilot.
void add_known_phase(kernels::Tile& evidence, size_t blocks, const ChannelKnowledge* channel);

/// A row for each of a block's `bits`, or none if no block has priors. It lives until this thread's
/// next call.
const kernels::RealTile& prior_tile(size_t bits, size_t blocks, const ChannelKnowledge* channel);

} // namespace gr::noncoherent
