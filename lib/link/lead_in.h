// What is sent ahead of a burst, while an amplifier or a switch comes on.
#pragma once

#include "antennas.h"

#include <gnuradio/noncoherent/link.h>

namespace gr::noncoherent {

/// A second at 16 MS/s.
constexpr int most_lead_in = 1 << 24;

/// So many samples for each antenna, of random symbols with the band and the power of a burst. A
/// receiver takes them for noise, where it would have to cancel a carrier.
NONCOHERENT_API std::vector<Samples> lead_in(const Link& link, int length);

} // namespace gr::noncoherent
