#pragma once

#include "link/dc_profile.h"

namespace gr::noncoherent {

/// For DC that bends all the time. Lines would follow it badly, and jump where they meet.
///
/// Fits one polynomial, and returns it as short pieces of `cell` samples if it explains the samples
/// better than `lines` do. Each parameter of either is charged for, in units of `noise`, the energy
/// that one explains by chance.
DcProfile smoother_of(DcProfile lines, const gr_complex* samples, size_t cell, double noise);

} // namespace gr::noncoherent
