// Moves vectors of samples round a PSK constellation without trigonometry. Compiled once for
// each target, so the include guard toggles.
#if defined(NONCOHERENT_PSK_CIRCLE_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_PSK_CIRCLE_H
#undef NONCOHERENT_PSK_CIRCLE_H
#else
#define NONCOHERENT_PSK_CIRCLE_H
#endif

#include "kernels/roots.h"
#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// A sample is `rest` turned by `sector` steps, with `rest` at most one step above angle 0.
struct Folded {
    Complex rest;
    Index sector;
};

/// Halves the range of the angle until one step is left.
HWY_INLINE Folded fold(Complex sample, unsigned order)
{
    const auto steps = static_cast<int32_t>(order);
    const Real lower = hn::And(sample.im, hn::SignBit(floats));
    Complex rest{hn::Xor(sample.re, lower), hn::Abs(sample.im)};
    Index sector = hn::And(hn::BroadcastSignBit(hn::BitCast(ints, lower)), splat_index(steps / 2));
    if (order >= 4) {
        const Mask left = rest.re < splat(0);
        rest = select(left, {rest.im, hn::Neg(rest.re)}, rest);
        sector = select(left, sector + splat_index(steps / 4), sector);
    }
    for (int32_t parts = 8; parts <= steps; parts *= 2) {
        const Complex back = times_conj(rest, splat(root_of_unity(1, parts)));
        const Mask beyond = back.im > splat(0);
        rest = select(beyond, back, rest);
        sector = select(beyond, sector + splat_index(steps / parts), sector);
    }
    return {rest, sector};
}

HWY_INLINE Index nearest_symbol(Complex sample, unsigned order)
{
    return fold(sample * splat(root_of_unity(1, 2 * order)), order).sector;
}

HWY_INLINE Index from_gray(Index label)
{
    label = hn::Xor(label, hn::ShiftRight<1>(label));
    label = hn::Xor(label, hn::ShiftRight<2>(label));
    return hn::Xor(label, hn::ShiftRight<4>(label));
}

/// `value` turned by `symbol` steps, one bit of the symbol at a time.
HWY_INLINE Complex turned(Complex value, Index symbol, unsigned order)
{
    for (unsigned parts = 2; parts <= order; parts *= 2) {
        const auto has_bit = hn::TestBit(symbol, splat_index(static_cast<int32_t>(order / parts)));
        value =
            select(hn::RebindMask(floats, has_bit), value * splat(root_of_unity(1, parts)), value);
    }
    return value;
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
