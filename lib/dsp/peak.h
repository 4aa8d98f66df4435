// Fits a burst to a converter's full scale.
#pragma once

#include "antennas.h"
#include "kernels/converter.h"

#include <algorithm>

namespace gr::noncoherent {

/// Scales all antennas alike, so that the largest I or Q is `peak`.
inline void scale_to_peak(const Outputs& antennas, size_t count, double peak)
{
    float largest = 0;
    for (const gr_complex* antenna : antennas)
        largest = std::max(
            largest, kernels::totals_of(reinterpret_cast<const float*>(antenna), 2 * count).peak);
    const auto gain = static_cast<float>(peak / largest);
    for (gr_complex* antenna : antennas)
        for (size_t n = 0; n < count; ++n)
            antenna[n] *= gain;
}

} // namespace gr::noncoherent
