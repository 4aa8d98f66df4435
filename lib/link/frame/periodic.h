// What versions 2 and 3 of the frame format share: a preamble that repeats one word, and a header
// of 32 bits that begins with the version. So one search finds both.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent::periodic {

constexpr unsigned header_bits = 32;
constexpr unsigned version_bits = 3;

/// One for the short and one for the long training. A modem of several antennas needs both again,
/// since those antennas take turns in the training.
void add_formats(const Modem::sptr& modem, FrameFormats& formats);

} // namespace gr::noncoherent::periodic
