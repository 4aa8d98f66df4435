// Arithmetic on likelihoods, for the soft detectors. Compiled once for each target, so the
// include guard toggles.
#if defined(NONCOHERENT_PROBABILITY_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_PROBABILITY_H
#undef NONCOHERENT_PROBABILITY_H
#else
#define NONCOHERENT_PROBABILITY_H
#endif

#include "kernels/psk.h"
#include "kernels/simd.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

constexpr float octaves_per_neper = 1.44269504F;

/// 2^x for x <= 0, to 4e-6, in a quarter of the time of Highway's Exp. It bottoms out at 2^-125.
HWY_INLINE Real quick_exp2(Real x)
{
    const Real octaves = hn::Max(x, splat(-125));
    const Real rounded = octaves + splat(rounder);
    const Real rest = octaves - (rounded - splat(rounder));
    // In this order, fewer steps wait for each other.
    const Real high = hn::MulAdd(hn::MulAdd(rest, splat(0.00958285F), splat(0.05590643F)), rest,
                                 splat(0.24024099F));
    const Real power =
        hn::MulAdd(high, rest * rest, hn::MulAdd(rest, splat(0.69312419F), splat(1)));
    return hn::BitCast(floats,
                       hn::BitCast(ints, power) + hn::ShiftLeft<23>(hn::BitCast(ints, rounded)));
}

/// Added to a number, it leaves the whole part in the form of a float's exponent, above 14 bits of
/// fraction. A caller can often add it for free.
constexpr float exp2_bias = 512 + 127;

/// 2^x from x + `exp2_bias`, to 2e-4 and in fewer multiplications. It is limited to 2^±120.
HWY_INLINE Real rough_exp2(Real biased)
{
    const Real limited = hn::Clamp(biased, splat(exp2_bias - 120), splat(exp2_bias + 120));
    // As a float this is right at whole numbers, and straight between them.
    const Index straight = hn::ShiftLeft<9>(hn::BitCast(ints, limited));
    const Index mantissa =
        hn::Or(hn::And(straight, splat_index((1 << 23) - 1)), hn::BitCast(ints, splat(1)));
    // A cubic for 2^(m - 1), with terms that add up to exactly 1.
    Real curved = splat(82071 * 0x1p-20F);
    for (const float term : {-8916, 500823, 474598})
        curved = hn::MulAdd(curved, hn::BitCast(floats, mantissa), splat(term * 0x1p-20F));
    return hn::BitCast(floats, hn::BitCast(ints, curved) + (straight - mantissa));
}

/// exp(x) for x <= 0.
HWY_INLINE Real quick_exp(Real x) { return quick_exp2(x * splat(octaves_per_neper)); }

/// ln(x) of a normal number, to 3e-6, in half the time of Highway's.
HWY_INLINE Real quick_log(Real x)
{
    const Index bits = hn::BitCast(ints, x);
    const Index octaves = hn::ShiftRight<23>(bits - hn::BitCast(ints, splat(0.70710678F)));
    const Real rest = hn::BitCast(floats, bits - hn::ShiftLeft<23>(octaves)) - splat(1);
    Real slope = splat(-0.14199023F);
    for (const float term : {0.22286152F, -0.25484139F, 0.33229330F, -0.49984844F, 1.00001276F})
        slope = hn::MulAdd(slope, rest, splat(term));
    return hn::MulAdd(hn::ConvertTo(floats, octaves), splat(1 / octaves_per_neper), slope * rest);
}

/// ln(one / zero), saturated. Where neither is a number there is no evidence, and it is 0.
HWY_INLINE Real log_ratio(Real one, Real zero)
{
    const Real larger = nonzero(hn::Max(one, zero));
    const Real size = hn::Max(quick_log(nonzero(hn::Min(one, zero) / larger)), splat(-max_llr));
    return hn::IfThenElseZero(hn::And(hn::IsFinite(one + zero), one != zero),
                              hn::CopySign(size, one - zero));
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
