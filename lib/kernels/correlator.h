// Correlation of directions, which are samples brought to length 1. Like the kernels of
// stream.h, these run up to `overhang` items past the end.
#pragma once

#include "kernels/stream.h"

namespace gr::noncoherent::kernels {

/// Real and imaginary parts in arrays of their own, which spares every reader a shuffle.
struct UnitPhasors {
    const float* re;
    const float* im;
};

/// Also writes the powers that the samples had. A sample of 0 stays 0.
void to_unit_phasors(const gr_complex* samples, size_t count, float* re, float* im, float* powers);

/// sums[g] = the sum of in[n + lag] * conj(in[n]) over the g-th group of `lag_group` positions.
constexpr size_t lag_group = 8;
void lag_products(UnitPhasors in, size_t groups, size_t lag, gr_complex* sums);

/// out[n] = the sum of weights[k] * in[n + k * spacing]
void add_weighted(const gr_complex* in,
                  size_t count,
                  const std::vector<float>& weights,
                  size_t spacing,
                  gr_complex* out);

/// Adds up the periods of a preamble: the sum of taps[k] * in[n + k * period] for each n.
struct Folding {
    const gr_complex* taps;
    size_t periods;
    size_t period;
};
/// Writes the sums, and adds their powers to `powers`.
void fold(UnitPhasors in, size_t count, const Folding& folding, gr_complex* sums, float* powers);
/// The energy of the sums over one period, which is a multiple of 32.
float folded_energy(UnitPhasors in, const Folding& folding);

/// sums[g] += the sum of the g-th such group of `in`
void add_groups(const float* in, size_t groups, float* sums);

/// Phase steps are rounded to whole numbers up to 3, so that a byte holds the sum of 21 pairs. That
/// adds under 2% to their variance.
constexpr float step_radius = 3.4F;
constexpr size_t most_terms = 21;

/// in[n + lag] * conj(in[n]) of directions, times `step_radius`.
void phase_steps(UnitPhasors in, size_t count, size_t lag, int8_t* re, int8_t* im);

/// in[n] + in[n + spacing], and in[n] - in[n + spacing].
void pair_up(const int8_t* in, size_t count, size_t spacing, int8_t* sums, int8_t* differences);

/// Up to `most_terms` in all.
struct Terms {
    std::vector<const int8_t*> added;
    std::vector<const int8_t*> subtracted;
};
/// sums[n] += each term[n], with its sign. It runs over by twice the overhang.
void add_terms(const Terms& terms, size_t count, int16_t* sums);

/// The first n with re[n]^2 + im[n]^2 above `threshold`, or `count`.
size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold);

} // namespace gr::noncoherent::kernels
