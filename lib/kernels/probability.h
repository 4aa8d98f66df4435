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

/// exp(x) for x <= 0, however far below.
HWY_INLINE Real decay(Real x) { return hn::Exp(floats, hn::Max(x, splat(-100))); }

/// ln(one / zero), saturated. Where neither is a number there is no evidence, and it is 0.
HWY_INLINE Real log_ratio(Real one, Real zero)
{
    const Real ratio = hn::Log(floats, nonzero(one)) - hn::Log(floats, nonzero(zero));
    const Real saturated = hn::Clamp(ratio, splat(-max_llr), splat(max_llr));
    return hn::IfThenElseZero(hn::IsFinite(one + zero), saturated);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
