// Samples on their way to or from a converter. These take exactly `count` real numbers, which are
// I and Q in turn.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/noncoherent/api.h>

#include <cstddef>
#include <cstdint>

namespace gr::noncoherent::kernels {

struct Totals {
    gr_complexd sum;
    double energy = 0;
    /// The largest size of I or Q. NaN does not count.
    float peak = 0;
};

NONCOHERENT_API Totals totals_of(const float* parts, size_t count);

/// The largest size of I or Q, where none is NaN. It is faster than `totals_of`.
NONCOHERENT_API float peak_of(const float* parts, size_t count);

/// `scaled` may be `parts`.
NONCOHERENT_API void scale(const float* parts, size_t count, float gain, float* scaled);

NONCOHERENT_API bool has_nan(const float* parts, size_t count);

/// Rounded to the nearest, and limited to the range. A full scale of 1 becomes 32768.
NONCOHERENT_API void to_shorts(const float* parts, size_t count, int16_t* shorts);
NONCOHERENT_API void from_shorts(const int16_t* shorts, size_t count, float* parts);

} // namespace gr::noncoherent::kernels
