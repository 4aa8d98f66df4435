// Correlation of directions, which are samples brought to length 1. Like the kernels of
// stream.h, these run up to `overhang` items past the end.
#pragma once

#include "kernels/stream.h"

namespace gr::noncoherent::kernels {

/// In place, and writes the powers that they had. A sample of 0 stays 0.
void to_directions(gr_complex* samples, size_t count, float* powers);

/// sums[g] = the sum of in[n + lag] * conj(in[n]) over the g-th group of `lag_group` places.
constexpr size_t lag_group = 8;
void lag_products(const gr_complex* in, size_t groups, size_t lag, gr_complex* sums);

/// sums[g] += the sum of the g-th such group of `in`
void add_groups(const float* in, size_t groups, float* sums);

/// Phase steps are rounded to whole numbers up to 3, so that a byte holds the sum of 42. That
/// adds under 2% to their variance.
constexpr float step_radius = 3.4F;
constexpr size_t most_offsets = 42;

/// in[n + lag] * conj(in[n]) of directions, times `step_radius`.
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
