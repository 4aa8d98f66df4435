// Version 2 of the frame format. docs/frame-format.md is its specification.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent::version2 {

/// One for the short and one for the long training. A modem of several antennas needs both again,
/// since the modes are sent from one.
void add_formats(const Modem::sptr& modem, FrameFormats& formats);

} // namespace gr::noncoherent::version2
