// The modems of the link's modes.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// `PilotQam`, for a caller that tracks the channel. Its `soft_demodulate` takes the amplitude and
/// the phase that it is told for the truth, and is many times faster for it.
Modem::sptr make_tracked_qam(int block_len, int order);

/// Two blocks of that as one, with both pilots first. They then make up one pair of Alamouti's
/// code.
Modem::sptr make_twin_pilot_qam(int half_len, int order);

} // namespace gr::noncoherent
