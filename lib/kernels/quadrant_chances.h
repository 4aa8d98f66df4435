// At a known phase, a symbol of 4-PSK is two independent bits, u and v. Symbols 0 to 3 have the
// signs ++, +-, -- and -+. Compiled once for each target, so the include guard toggles.
#if defined(NONCOHERENT_QUADRANT_CHANCES_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_QUADRANT_CHANCES_H
#undef NONCOHERENT_QUADRANT_CHANCES_H
#else
#define NONCOHERENT_QUADRANT_CHANCES_H
#endif

#include "kernels/label_chances.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// exp(log) * factor. At one phase the factor is from 1 to 2.
struct Likelihood {
    Real log;
    Real factor;
};

/// A product that would overflow a float: mantissa * 2^octaves.
struct ScaledProduct {
    Real mantissa;
    Index octaves;

    HWY_INLINE ScaledProduct() : mantissa(splat(1)), octaves(splat_index(0)) {}

    /// Brings the mantissa under 2.
    HWY_INLINE void normalise()
    {
        const Index bits = hn::BitCast(ints, mantissa);
        const Index exponent = hn::ShiftRight<23>(bits) - splat_index(127);
        mantissa = hn::BitCast(floats, bits - hn::ShiftLeft<23>(exponent));
        octaves = octaves + exponent;
    }

    /// The product times 2^(`power` / 2).
    HWY_INLINE Likelihood times_root_of_exp2(Real power) const
    {
        const Real all_octaves = hn::MulAdd(power, splat(0.5F), hn::ConvertTo(floats, octaves));
        return {all_octaves * splat(1 / octaves_per_neper), mantissa};
    }
};

/// Writes four cells for each symbol: the LLRs of u and v in octaves, and the odds of their less
/// likely signs. In one loop, each step would wait for the one before.
HWY_INLINE Likelihood weigh_bits(const Tile& evidence, size_t lane, Complex phase, Cell* cells)
{
    const Row* rows = evidence.data();
    const size_t count = evidence.size();
    const Complex between = phase * splat(gr_complex(1, -1) * octaves_per_neper);
    Real sizes = splat(0);
#pragma GCC unroll 4
    for (size_t m = 0; m < count; ++m) {
        const Complex llrs = times_conj(load(rows[m], lane), between);
        put(llrs.im, cells[4 * m]);
        put(llrs.re, cells[4 * m + 1]);
        sizes = sizes + taxicab(llrs);
    }
    // Each symbol multiplies the product by up to 4, so this many fit a float.
    constexpr size_t run = 32;
    ScaledProduct product;
    for (size_t first = 0; first < count; first += run) {
        for (size_t m = first; m < std::min(first + run, count); ++m, cells += 4) {
            const Real u = quick_exp2(hn::Or(get(cells[0]), hn::SignBit(floats)));
            const Real v = quick_exp2(hn::Or(get(cells[1]), hn::SignBit(floats)));
            put(u, cells[2]);
            put(v, cells[3]);
            product.mantissa = product.mantissa * ((u + splat(1)) * (v + splat(1)));
        }
        product.normalise();
    }
    return product.times_root_of_exp2(sizes);
}

struct SignChances {
    Real plus;
    Real minus;
};

/// The chances of the sign of u for `bit` 0 and of v for 1, from a symbol's cells.
HWY_INLINE SignChances sign_chances(const Cell* cells, size_t bit)
{
    const Real odds = get(cells[2 + bit]);
    const Real likelier = splat(1) / (odds + splat(1));
    const Real other = odds * likelier;
    // A swap by logic leaves the multipliers free, which blends do not.
    const Index is_minus = hn::BroadcastSignBit(hn::BitCast(ints, get(cells[bit])));
    const Real swap = hn::And(hn::Xor(likelier, other), hn::BitCast(floats, is_minus));
    return {hn::Xor(likelier, swap), hn::Xor(other, swap)};
}

HWY_INLINE std::array<Real, 4> quadrant_chances(const Cell* cells)
{
    const SignChances u = sign_chances(cells, 0);
    const SignChances v = sign_chances(cells, 1);
    return {u.plus * v.plus, u.plus * v.minus, u.minus * v.minus, u.minus * v.plus};
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
