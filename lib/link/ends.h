// The two ends of a link, for any list of frame formats. The public makers pass the registry's.
#pragma once

#include "link/frame/format.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// `settings` has its modem.
Link::sptr make_transmitter(const Link::Settings& settings, FrameFormats formats);

std::unique_ptr<Receiver>
make_receiver(FrameFormats formats, size_t sps, size_t antennas, bool keep_damaged);

} // namespace gr::noncoherent
