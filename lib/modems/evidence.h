#pragma once

#include "kernels/tile.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Scales received PSK symbols, sent with `sent_amplitude`, to the exponents of their
/// likelihoods, and adds what is known of the phase to the first, the pilot.
void to_evidence(kernels::Tile& symbols,
                 size_t blocks,
                 const ChannelKnowledge* channel,
                 float sent_amplitude);

} // namespace gr::noncoherent
