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

/// exp(x) for x <= 0, to 4e-6, in a third of the time of Highway's. It bottoms out at 2^-126.
HWY_INLINE Real decay(Real x)
{
    const Real octaves = hn::Max(x * splat(1.44269504F), splat(-126));
    const Index whole = hn::NearestInt(octaves);
    const Real rest = octaves - hn::ConvertTo(floats, whole);
    Real power = hn::MulAdd(rest, splat(0.00958285F), splat(0.05590643F));
    power = hn::MulAdd(power, rest, splat(0.24024099F));
    power = hn::MulAdd(power, rest, splat(0.69312419F));
    power = hn::MulAdd(power, rest, splat(1));
    return power * hn::BitCast(floats, hn::ShiftLeft<23>(whole + splat_index(127)));
}

/// ln(one / zero), saturated. Where neither is a number there is no evidence, and it is 0.
HWY_INLINE Real log_ratio(Real one, Real zero)
{
    const Real larger = nonzero(hn::Max(one, zero));
    const Real size = hn::Log(floats, nonzero(hn::Min(one, zero) / larger));
    const Real ratio = hn::IfThenElse(one > zero, hn::Neg(size), size);
    const Real saturated = hn::Clamp(ratio, splat(-max_llr), splat(max_llr));
    return hn::IfThenElseZero(hn::And(hn::IsFinite(one + zero), one != zero), saturated);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
