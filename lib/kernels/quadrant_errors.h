// LLRs of 4-PSK whose labels count from the pilot and have no priors, the commonest case. Compiled
// once for each target, so the include guard toggles.
//
// The symbols are decided once, and each is rotated into the first quadrant. At any phase its real
// and its imaginary part are then independent bits, which are wrong where they are negative. So a
// label bit needs only one sum over the phases: the chance that its decision is wrong.
#if defined(NONCOHERENT_QUADRANT_ERRORS_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_QUADRANT_ERRORS_H
#undef NONCOHERENT_QUADRANT_ERRORS_H
#else
#define NONCOHERENT_QUADRANT_ERRORS_H
#endif

#include "kernels/quadrant_chances.h"
#include "kernels/quadrants.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// For two phases, as far behind that of the decisions as ahead of it. They share work, and neither
/// waits for the other.
template <class Value>
using BothSides = std::array<Value, 2>;

class QuadrantErrors
{
public:
    struct Part {
        /// The part's LLR in octaves, at the phase of the decisions.
        Real value;
        /// The odds that it is wrong, and the chance that it is right.
        BothSides<Real> odds;
        BothSides<Real> right;
        /// Over the phases so far, for the label bit that this part decides.
        Real summed_error;
    };

    struct alignas(sizeof(Real)) Symbol {
        Part re;
        Part im;
        Index quadrant;
    };

    /// Decides the symbols at `phase`.
    QuadrantErrors(const Tile& evidence, size_t lane, Complex phase, Symbol* symbols)
        : pilot_(symbols), end_(symbols + evidence.size())
    {
        const Complex axis = phase * splat(gr_complex(1, -1) * octaves_per_neper);
        for (const Row& row : evidence) {
            const Complex sample = times_conj(load(row, lane), axis);
            const Complex rotated = quadrants::into_first(sample);
            symbols->re.value = rotated.re;
            symbols->im.value = rotated.im;
            symbols->re.summed_error = symbols->im.summed_error = splat(0);
            symbols->quadrant = quadrants::quadrant_of(sample);
            sum_ = sum_ + rotated;
            ++symbols;
        }
    }

    /// `offset` is a phasor of at most 45 degrees.
    HWY_INLINE BothSides<Likelihood> weigh(Complex offset, Mask on_grid)
    {
        const Real negated_cosine = hn::Neg(offset.re);
        BothSides<ScaledProduct> products{ScaledProduct(), ScaledProduct()};
        for (Symbol* symbol = pilot_; symbol != end_;) {
            for (const Symbol* last = symbol + std::min(run, end_ - symbol); symbol != last;
                 ++symbol) {
                const Complex value{symbol->re.value, symbol->im.value};
                const Complex kept = mul_add(value, negated_cosine, splat({exp2_bias, exp2_bias}));
                const auto weigh_side = [&](size_t side, Real sine) INLINE_LAMBDA {
                    const Real re =
                        weigh_part(hn::MulAdd(value.im, sine, kept.re), symbol->re, side);
                    const Real im =
                        weigh_part(hn::NegMulAdd(value.re, sine, kept.im), symbol->im, side);
                    products[side].mantissa = products[side].mantissa * (re * im);
                };
                weigh_side(0, offset.im);
                weigh_side(1, hn::Neg(offset.im));
            }
            for (ScaledProduct& product : products) {
                const Mask is_too_large = product.mantissa >= splat(largest_product);
                overflowed_ = hn::Or(overflowed_, hn::And(on_grid, is_too_large));
                product.normalise();
            }
        }
        const Real kept = (sum_.re + sum_.im) * offset.re;
        const Real gained = (sum_.im - sum_.re) * offset.im;
        return {products[0].times_root_of_exp2(kept - gained),
                products[1].times_root_of_exp2(kept + gained)};
    }

    /// Adds the phases last weighed, after it scales what was summed before by `keep`.
    HWY_INLINE void add(Real keep, const BothSides<Real>& weights)
    {
        const BothSides<PilotChances> pilots{pilot_chances(weights[0], 0),
                                             pilot_chances(weights[1], 1)};
        pilot_opposite_ =
            hn::MulAdd(pilot_opposite_, keep, pilots[0].opposite + pilots[1].opposite);
        for (Symbol* symbol = pilot_ + 1; symbol != end_; ++symbol) {
            Part& re = symbol->re;
            Part& im = symbol->im;
            Real re_error = re.summed_error * keep;
            Real im_error = im.summed_error * keep;
#pragma GCC unroll 2
            for (size_t side = 0; side < 2; ++side) {
                const PilotChances& pilot = pilots[side];
                re_error = hn::MulAdd(re.odds[side] * pilot.net_right, re.right[side], re_error);
                im_error = hn::MulAdd(im.odds[side] * pilot.net_right, im.right[side], im_error);
                // With the pilot a quarter off, the two parts decide each other's bits.
                re_error = hn::MulAdd(hn::MulAdd(im.odds[side], pilot.ahead, pilot.behind),
                                      im.right[side], re_error);
                im_error = hn::MulAdd(hn::MulAdd(re.odds[side], pilot.behind, pilot.ahead),
                                      re.right[side], im_error);
            }
            re.summed_error = re_error;
            im.summed_error = im_error;
        }
    }

    /// `total` is the sum of the weights. Returns the lanes whose decisions were so far off that
    /// their LLRs cannot be trusted.
    HWY_INLINE Mask write(Real total, size_t lane, RealTile& llrs) const
    {
        const Mask has_evidence = total > splat(0);
        const Index pilot_quadrant = pilot_->quadrant;
        Real largest_error = splat(0);
        Lanes<float>* bits = llrs.data();
        const auto write_bit = [&](Index decision_in_sign, Real error) INLINE_LAMBDA {
            const Real if_zero = hn::Max(quick_log(error / (total - error)), splat(-max_llr));
            const Real sign = hn::And(hn::BitCast(floats, decision_in_sign), hn::SignBit(floats));
            store(hn::IfThenElseZero(has_evidence, hn::Xor(if_zero, sign)), *bits++, lane);
        };
        for (const Symbol* symbol = pilot_ + 1; symbol != end_; ++symbol) {
            const Real re = symbol->re.summed_error + pilot_opposite_;
            const Real im = symbol->im.summed_error + pilot_opposite_;
            largest_error = hn::Max(largest_error, hn::Max(re, im));
            // The label is the Gray code of this distance.
            const Index distance = symbol->quadrant - pilot_quadrant;
            const Index high = hn::ShiftLeft<30>(distance);
            const Index low = hn::ShiftLeft<31>(distance);
            const Mask is_odd = hn::RebindMask(floats, low < splat_index(0));
            write_bit(high, hn::IfThenElse(is_odd, re, im));
            write_bit(hn::Xor(high, low), hn::IfThenElse(is_odd, im, re));
        }
        return hn::Or(overflowed_, largest_error > total * splat(1 - least_right));
    }

private:
    /// So many symbols overflow a float only where the noise is far larger than is claimed.
    static constexpr ptrdiff_t run = 8;
    static constexpr float largest_product = 0x1p119F;
    /// The chance of a right decision is a difference, which rounding spoils below this.
    static constexpr float least_right = 1e-3F;

    /// That the pilot is really a quarter ahead of its decision, opposite, or a quarter behind.
    struct PilotChances {
        Real ahead;
        Real opposite;
        Real behind;
        /// That it is right, less `opposite`, which turns right parts wrong and wrong parts right.
        Real net_right;
    };

    HWY_INLINE PilotChances pilot_chances(Real weight, size_t side) const
    {
        // The weight comes last, so that nothing underflows before large odds multiply it.
        const Real re_right = pilot_->re.right[side];
        const Real re_wrong = pilot_->re.odds[side] * re_right;
        const Real im_right = pilot_->im.right[side] * weight;
        const Real im_wrong = pilot_->im.odds[side] * pilot_->im.right[side] * weight;
        const Real opposite = re_wrong * im_wrong;
        return {re_wrong * im_right, opposite, re_right * im_wrong,
                hn::MulSub(re_right, im_right, opposite)};
    }

    /// Returns the sum of the part's two likelihoods, over that of its decision.
    static HWY_INLINE Real weigh_part(Real biased_log_odds, Part& part, size_t side)
    {
        const Real odds = rough_exp2(biased_log_odds);
        const Real both = odds + splat(1);
        part.odds[side] = odds;
        part.right[side] = splat(1) / both;
        return both;
    }

    Symbol* pilot_;
    Symbol* end_;
    Complex sum_ = complex_zero();
    Real pilot_opposite_ = splat(0);
    Mask overflowed_ = hn::FirstN(floats, 0);
};

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
