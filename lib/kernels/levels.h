// The odd levels of PAM. Compiled once for each target, so the include guard toggles.
#if defined(NONCOHERENT_LEVELS_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_LEVELS_H
#undef NONCOHERENT_LEVELS_H
#else
#define NONCOHERENT_LEVELS_H
#endif

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// The odd number in [lowest, highest] that is nearest to `value`; `lowest` for NaN.
HWY_INLINE Real nearest_level(Real value, float lowest, float highest)
{
    const Real above = hn::IfThenElse(value > splat(lowest), value, splat(lowest));
    const Real pairs = hn::Floor(hn::Min(above, splat(highest)) * splat(0.5F));
    return hn::MulAdd(pairs, splat(2), splat(1));
}

HWY_INLINE Real real_product(Complex a, Complex b)
{
    return hn::NegMulAdd(a.im, b.im, a.re * b.re);
}

HWY_INLINE Complex inverse(Complex a)
{
    return Complex{a.re, hn::Neg(a.im)} * (splat(1) / nonzero(norm(a)));
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
