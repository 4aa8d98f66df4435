// What a cheap radio's mixer adds to a burst: the sender's DC offset, which leaks its carrier while
// it sends, and a mirror image at either end, where I and Q differ in gain or are not at right
// angles.
#pragma once

#include "dsp/sample_buffer.h"

namespace gr::noncoherent {

/// What is known of a burst whose header has been read.
struct Keyed {
    /// Its carrier, in radians per sample.
    double frequency = 0;
    /// As a share of all its power.
    double tolerated_noise = 0;
    /// Its payload but for a midamble, if the modem is dense enough to mind an image.
    std::vector<Span> dense{};
};

/// Says whether it has found any.
bool undo_leak_and_images(SampleBuffer& samples, Span burst, const Keyed& keyed, size_t sps);

} // namespace gr::noncoherent
