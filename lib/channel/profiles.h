// The power-delay profiles of multipath channels.
#pragma once

#include <string>
#include <vector>

namespace gr::noncoherent {

/// Of a path's fading, as a function of frequency.
enum class DopplerSpectrum {
    jakes,
    gaussian,
    /// One ray, at 0.7 of the largest shift, as 3GPP has it.
    line_of_sight
};

struct MeanPath {
    /// In symbols.
    double delay;
    double power;
    DopplerSpectrum spectrum;
};

/// In symbols.
constexpr double largest_delay_spread = 8;

/// Their powers sum to 1. Throws std::invalid_argument for a bad setting.
std::vector<MeanPath> profile_named(const std::string& name, double delay_spread);

} // namespace gr::noncoherent
