// A table of the points that PSK constellations and their boundaries lie on.
#pragma once

#include <gnuradio/gr_complex.h>

#include <array>

namespace gr::noncoherent::kernels {

constexpr unsigned finest_root = 128;

extern const std::array<gr_complex, finest_root> roots_of_unity;

/// exp(2 pi j step / parts), for `parts` a power of two up to `finest_root`.
inline gr_complex root_of_unity(unsigned step, unsigned parts)
{
    return roots_of_unity[(step * finest_root >> __builtin_ctz(parts)) % finest_root];
}

} // namespace gr::noncoherent::kernels
