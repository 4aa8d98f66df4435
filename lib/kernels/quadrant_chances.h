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

/// exp(log) * factor, with a factor from 1 to 2.
struct Likelihood {
    Real log;
    Real factor;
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
    Real product = splat(1);
    Index octaves = splat_index(0);
    for (size_t first = 0; first < count; first += run) {
        for (size_t m = first; m < std::min(first + run, count); ++m, cells += 4) {
            const Real u = halved(hn::Or(get(cells[0]), hn::SignBit(floats)));
            const Real v = halved(hn::Or(get(cells[1]), hn::SignBit(floats)));
            put(u, cells[2]);
            put(v, cells[3]);
            product = product * ((u + splat(1)) * (v + splat(1)));
        }
        const Index exponent = hn::ShiftRight<23>(hn::BitCast(ints, product)) - splat_index(127);
        product = hn::BitCast(floats, hn::BitCast(ints, product) - hn::ShiftLeft<23>(exponent));
        octaves = octaves + exponent;
    }
    return {hn::MulAdd(sizes, splat(0.5F), hn::ConvertTo(floats, octaves)) *
                splat(1 / octaves_per_neper),
            product};
}

struct SignChances {
    Real plus;
    Real minus;
};

/// Of u for `bit` 0 and of v for 1, from a symbol's cells.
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

/// The chances of each label bit, summed over the phases, for labels that count from the pilot and
/// have no priors. Given the pilot's symbol, each of those bits is u or v.
class QuadrantSums
{
public:
    /// `cells` has eight for each symbol, of which the first half is zero.
    QuadrantSums(const Tile& evidence, size_t lane, Cell* cells)
        : evidence_(evidence), lane_(lane), sums_(cells), bits_(cells + 4 * evidence.size())
    {
    }

    HWY_INLINE Likelihood weigh(Complex phase)
    {
        return weigh_bits(evidence_, lane_, phase, bits_);
    }

    HWY_INLINE void add(Real keep, Real weight)
    {
        std::array<Real, 4> pilot = quadrant_chances(bits_);
        for (Real& chance : pilot)
            chance = chance * weight;
        // Once the likeliest phase has been met, all is kept.
        if (!hn::AllTrue(floats, keep == splat(1)))
            for (Cell* sum = sums_; sum != bits_; ++sum)
                put(get(*sum) * keep, *sum);
        const auto add_to = [&](Cell& sum, Real a, Real b, Real c, Real d) INLINE_LAMBDA {
            const Real half = hn::MulAdd(pilot[0], a, hn::MulAdd(pilot[1], b, get(sum)));
            put(hn::MulAdd(pilot[2], c, hn::MulAdd(pilot[3], d, half)), sum);
        };
        const Cell* bits = bits_ + 4;
        for (Cell *sums = sums_, *end = bits_ - 4; sums != end; sums += 4, bits += 4) {
            const SignChances u = sign_chances(bits, 0);
            const SignChances v = sign_chances(bits, 1);
            add_to(sums[0], u.plus, v.minus, u.minus, v.plus);
            add_to(sums[1], u.minus, v.plus, u.plus, v.minus);
            add_to(sums[2], v.plus, u.plus, v.minus, u.minus);
            add_to(sums[3], v.minus, u.minus, v.plus, u.plus);
        }
    }

    void write(RealTile& llrs) const
    {
        for (size_t bit = 0, count = llrs.size(); bit < count; ++bit)
            store(log_ratio(get(sums_[2 * bit + 1]), get(sums_[2 * bit])), llrs[bit], lane_);
    }

private:
    const Tile& evidence_;
    size_t lane_;
    /// Of a 0 and of a 1, for each label bit.
    Cell* sums_;
    Cell* bits_;
};

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
