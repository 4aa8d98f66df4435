// A short cut past the sweep of psk_sweep.cc, for 4-PSK well above the noise. Compiled once for
// each target, so the include guard toggles.
//
// It decides each sample at a rough phase, and then proves that no other word is better. With the
// decisions taken off, another turns the samples beyond some angle by a quarter. That lengthens the
// sum only if their sum and that of the rest are over 45 degrees apart. The lighter part lies
// within the largest angle of any sample, and the heavier within a bound from all the angles.
#if defined(NONCOHERENT_QUADRANT_PROOF_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_QUADRANT_PROOF_H
#undef NONCOHERENT_QUADRANT_PROOF_H
#else
#define NONCOHERENT_QUADRANT_PROOF_H
#endif

#include "kernels/quadrants.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace quadrants {

HWY_INLINE Complex squared(Complex z)
{
    return {hn::NegMulAdd(z.im, z.im, z.re * z.re), (z.re + z.re) * z.im};
}

/// A number of about size 1, with half the angle of `z` and no negative real part.
HWY_INLINE Complex bisector(Complex z)
{
    z = z * hn::ApproximateReciprocal(nonzero(taxicab(z)));
    const Real longer = hn::Sqrt(norm(z)) + hn::Abs(z.re);
    return select(z.re < splat(0), {hn::Abs(z.im), hn::CopySign(longer, z.im)}, {longer, z.im});
}

/// Where the axes lie between the symbols, by the fourth power.
HWY_INLINE Complex rough_axis(const Tile& samples, size_t lane)
{
    Complex sum = complex_zero();
#pragma GCC unroll 4
    for (const Row& row : samples)
        sum = sum - squared(squared(load(row, lane)));
    return bisector(bisector(sum));
}

/// Writes the decisions, and says whether those of all lanes are proved.
HWY_INLINE bool
decide_along(const Tile& samples, size_t lane, Complex axis, Lanes<int32_t>* decided)
{
    // Parts along each sample's diagonal, and across it.
    Real along = splat(0);
    Real across = splat(0);
    Real signed_across = splat(0);
    Real largest_tangent = splat(0);
    Real smallest = splat(std::numeric_limits<float>::max());
#pragma GCC unroll 2
    for (const Row& row : samples) {
        const Complex sample = times_conj(load(row, lane), axis);
        const Real size = taxicab(sample);
        const Real aside = hn::Abs(sample.im) - hn::Abs(sample.re);
        const Real odd_sign = hn::And(hn::Xor(sample.re, sample.im), hn::SignBit(floats));
        along = along + size;
        across = across + hn::Abs(aside);
        signed_across = signed_across + hn::Xor(aside, odd_sign);
        largest_tangent =
            hn::Max(largest_tangent, hn::Abs(aside) * hn::ApproximateReciprocal(size));
        smallest = hn::Min(smallest, size);
        store(quadrant_of(sample), *decided++, lane);
    }
    // Far more than the error of a rough reciprocal.
    constexpr float margin = 0.02F;
    // The tangents t and h of two angles add up to under 45 degrees if t + h + t h < 1.
    const Real heavier = across + hn::Abs(signed_across);
    const Real sum = hn::MulAdd(largest_tangent, along + heavier, heavier);
    const Mask is_best = sum < along * splat(1 - margin);
    // The sweep may decide a sample that hardly counts either way, and the two must agree.
    constexpr float least_share = 1e-3F;
    const Mask all_count = smallest > along * splat(least_share);
    return hn::AllTrue(floats, hn::And(is_best, all_count));
}

} // namespace quadrants

/// False if any block needs the sweep.
HWY_NOINLINE inline bool decide_by_proof(const Tile& samples, IndexTile& symbols)
{
    std::array<Complex, tile_width / width> axes;
    for (size_t lane = 0; lane < tile_width; lane += width)
        axes[lane / width] = quadrants::rough_axis(samples, lane);
    for (size_t lane = 0; lane < tile_width; lane += width)
        if (!quadrants::decide_along(samples, lane, axes[lane / width], symbols.data()))
            return false;
    return true;
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
