// The quadrant of a sample, which decides 4-PSK. Compiled once for each target, so the include
// guard toggles.
#if defined(NONCOHERENT_QUADRANTS_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_QUADRANTS_H
#undef NONCOHERENT_QUADRANTS_H
#else
#define NONCOHERENT_QUADRANTS_H
#endif

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE::quadrants {

/// -1 in the second and the fourth quadrant, and otherwise 0.
HWY_INLINE Index is_odd(Complex sample)
{
    return hn::BroadcastSignBit(hn::BitCast(ints, hn::Xor(sample.re, sample.im)));
}

/// Only the differences of two count, modulo 4.
HWY_INLINE Index quadrant_of(Complex sample)
{
    const Index is_lower = hn::BroadcastSignBit(hn::BitCast(ints, sample.im));
    return is_lower + is_lower - is_odd(sample);
}

/// Rotates by whole quarters, into the first quadrant.
HWY_INLINE Complex into_first(Complex sample)
{
    const Complex sizes{hn::Abs(sample.re), hn::Abs(sample.im)};
    return select(hn::MaskFromVec(hn::BitCast(floats, is_odd(sample))), {sizes.im, sizes.re},
                  sizes);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE::quadrants
HWY_AFTER_NAMESPACE();

#endif
