// Fits a burst to a converter's full scale.
#pragma once

#include "antennas.h"

#include <algorithm>

namespace gr::noncoherent {

/// Scales all antennas alike, so that the largest I or Q is `peak`.
inline void scale_to_peak(const Outputs& antennas, size_t count, double peak)
{
    float largest = 0;
    for (const gr_complex* antenna : antennas)
        for (size_t n = 0; n < count; ++n)
            largest = std::max({largest, std::abs(antenna[n].real()), std::abs(antenna[n].imag())});
    const auto gain = static_cast<float>(peak / largest);
    for (gr_complex* antenna : antennas)
        for (size_t n = 0; n < count; ++n)
            antenna[n] *= gain;
}

} // namespace gr::noncoherent
