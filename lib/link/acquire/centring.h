// Tells a signal in this channel from the edge of one in another, which can pass for its mirror.
#pragma once

#include "dsp/sample_buffer.h"

namespace gr::noncoherent {

/// False if the matched filter passes clearly more of `span` half a symbol rate to either side.
/// Echoes or a strong neighbour can do that too.
bool is_centred(const SampleBuffer& samples, Span span, size_t sps);

} // namespace gr::noncoherent
