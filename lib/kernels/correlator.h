// Correlation of phase steps with a pattern of signs, in bytes for speed. Like the kernels of
// stream.h, these run up to `overhang` items past the end.
#pragma once

#include "kernels/stream.h"

namespace gr::noncoherent::kernels {

/// Phase steps are rounded to whole numbers up to 3, so that a byte holds the sum of 42. That
/// adds under 2% to their variance.
constexpr float step_radius = 3.4F;
constexpr size_t most_offsets = 42;

/// The direction of in[n + lag] * conj(in[n]), at length `step_radius`; 0 where there is none.
void phase_steps(const gr_complex* in, size_t count, size_t lag, int8_t* re, int8_t* im);

/// sums[n] += sign * (the sum of in[n + offset] over up to `most_offsets`)
void add_at_offsets(const int8_t* in,
                    size_t count,
                    const std::vector<uint32_t>& offsets,
                    int16_t sign,
                    int16_t* sums);

/// The first n with re[n]^2 + im[n]^2 above `threshold`, or `count`.
size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold);

} // namespace gr::noncoherent::kernels
