// The tags by which the DPSK receiver says where the signal is.
#pragma once

#include <pmt/pmt.h>

namespace gr::noncoherent {

inline pmt::pmt_t carrier_key() { return pmt::mp("carrier_hz"); }
inline pmt::pmt_t baud_key() { return pmt::mp("baud"); }

} // namespace gr::noncoherent
