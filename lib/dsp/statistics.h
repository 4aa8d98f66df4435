// Small statistics that estimators share.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::noncoherent {

/// The power of Gaussian noise is exponential, and its median this share of its mean: ln 2.
constexpr double median_of_exponential = 0.6931471805599453;

/// The upper middle value, or 0 of none.
float median(const std::vector<float>& values);

/// Where the parabola through three evenly spaced heights peaks, from -0.5 to 0.5 about the middle.
inline double parabola_top(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

inline float mean_of(const float* values, size_t count)
{
    return std::reduce(values, values + count) / static_cast<float>(count);
}

} // namespace gr::noncoherent
