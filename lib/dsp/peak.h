// Fits a burst to a converter's full scale.
#pragma once

#include "antennas.h"
#include "kernels/converter.h"

#include <algorithm>

namespace gr::noncoherent {

/// Scales all antennas alike, so that the largest I or Q is `peak`. It can work in place.
inline void scale_to_peak(const Inputs& antennas, size_t count, double peak, const Outputs& scaled)
{
    float largest = 0;
    for (const gr_complex* antenna : antennas)
        largest =
            std::max(largest, kernels::peak_of(reinterpret_cast<const float*>(antenna), 2 * count));
    const auto gain = static_cast<float>(peak / largest);
    for (size_t antenna = 0; antenna < antennas.size(); ++antenna)
        kernels::scale(reinterpret_cast<const float*>(antennas[antenna]), 2 * count, gain,
                       reinterpret_cast<float*>(scaled[antenna]));
}

} // namespace gr::noncoherent
