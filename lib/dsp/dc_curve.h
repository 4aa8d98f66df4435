// DC that bends all the time, as one polynomial.
#pragma once

#include "dsp/dc_profile.h"

namespace gr::noncoherent {

/// Lines would follow such DC badly, and jump where they meet.
///
/// Fits one polynomial, and returns it in pieces of `piece_len` samples if it explains the samples
/// better than `lines` do. Each parameter of either is charged for, in units of `noise`, the energy
/// that one explains by chance.
DcProfile smoother_of(DcProfile lines, const gr_complex* samples, size_t piece_len, double noise);

} // namespace gr::noncoherent
