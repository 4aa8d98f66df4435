// Both rules in 16 bits. The sum-product rule takes a forward and a backward pass over a check's
// bits.
#include "kernels/parity_checks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/parity_checks.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

using BeliefTag = hn::CappedTag<Belief, checks_at_once>;
using MagnitudeTag = hn::RebindToUnsigned<BeliefTag>;
using Beliefs = hn::Vec<BeliefTag>;
using Magnitudes = hn::Vec<MagnitudeTag>;

constexpr BeliefTag signed_lanes;
constexpr MagnitudeTag unsigned_lanes;

/// How sure the sum of two bits is: min(a, b) - f(|a - b|) + f(a + b), with f(x) = ln(1 + e^-x).
/// The parabola (3 - x)^2 / 12 stands for f, within 0.06. It has f's slope at zero, so weak beliefs
/// multiply as they should, which low rates need. The result is zero only if `a` or `b` is.
HWY_INLINE Magnitudes box_plus(Magnitudes a, Magnitudes b)
{
    constexpr uint16_t parabola_end = 3 * belief_steps;
    constexpr uint16_t curvature = (1 << 16) / (4 * parabola_end);
    const Magnitudes end = hn::Set(unsigned_lanes, parabola_end);
    const Magnitudes low = hn::Min(a, b);
    const Magnitudes high = hn::Max(a, b);
    const Magnitudes near = hn::SaturatedSub(end, high - low);
    const Magnitudes far = hn::SaturatedSub(end, high + low);
    return low - hn::MulHigh((near - far) * (near + far), hn::Set(unsigned_lanes, curvature));
}

HWY_INLINE Magnitudes magnitude(Beliefs value)
{
    return hn::BitCast(unsigned_lanes, hn::Abs(value));
}

constexpr size_t checks_in_vector = hn::MaxLanes(signed_lanes);

/// One vector of checks, which have heard from their bits, and now answer.
class Exchange
{
public:
    HWY_INLINE Exchange(const CheckLayer& layer, size_t first, Belief* messages)
        : layer_(layer),
          checks_(layer.checks),
          first_(first),
          messages_(messages),
          signs_(hn::Zero(signed_lanes))
    {
    }

    /// Returns how sure the bit is, apart from what this check has told it.
    HWY_INLINE Magnitudes hear(size_t bit)
    {
        heard_[bit] = hn::LoadU(signed_lanes, layer_.beliefs[bit] + first_) -
                      hn::LoadU(signed_lanes, messages_ + bit * checks_in_vector);
        signs_ = hn::Xor(signs_, heard_[bit]);
        return heard(bit);
    }

    HWY_INLINE Magnitudes heard(size_t bit) const { return magnitude(heard_[bit]); }

    /// `size` is at most `surest_message`.
    HWY_INLINE void tell(size_t bit, Beliefs size) const
    {
        const Beliefs negate = hn::BroadcastSignBit(hn::Xor(signs_, heard_[bit]));
        const Beliefs message = hn::Xor(size, negate) - negate;
        const Beliefs belief = heard_[bit] + message;
        Belief* ring = layer_.updated[bit] + first_;
        hn::StoreU(message, signed_lanes, messages_ + bit * checks_in_vector);
        hn::StoreU(belief, signed_lanes, ring);
        hn::StoreU(belief, signed_lanes, ring + checks_);
    }

private:
    const CheckLayer& layer_;
    size_t checks_;
    size_t first_;
    Belief* messages_;
    Beliefs signs_;
    std::array<Beliefs, most_bits_in_a_check> heard_;
};

HWY_INLINE Beliefs capped(Magnitudes size)
{
    return hn::Min(hn::BitCast(signed_lanes, size), hn::Set(signed_lanes, surest_message));
}

HWY_INLINE void sum_product(Exchange& exchange, size_t degree)
{
    /// Of all bits up to this one.
    std::array<Magnitudes, most_bits_in_a_check> forward;
    forward[0] = exchange.hear(0);
    for (size_t bit = 1; bit + 1 < degree; ++bit)
        forward[bit] = box_plus(forward[bit - 1], exchange.hear(bit));
    Magnitudes backward = exchange.hear(degree - 1);
    exchange.tell(degree - 1, capped(forward[degree - 2]));
    for (size_t bit = degree - 2; bit > 0; --bit) {
        exchange.tell(bit, capped(box_plus(forward[bit - 1], backward)));
        backward = box_plus(backward, exchange.heard(bit));
    }
    exchange.tell(0, capped(backward));
}

HWY_INLINE void offset_min_sum(Exchange& exchange, size_t degree)
{
    // About what the sum-product rule takes off the least of several LLRs.
    const Magnitudes offset = hn::Set(unsigned_lanes, belief_steps * 3 / 8);
    Magnitudes least = exchange.hear(0);
    Magnitudes second = hn::Set(unsigned_lanes, INT16_MAX);
    for (size_t bit = 1; bit < degree; ++bit) {
        const Magnitudes size = exchange.hear(bit);
        second = hn::Min(second, hn::Max(least, size));
        least = hn::Min(least, size);
    }
    const Beliefs for_others = capped(hn::SaturatedSub(least, offset));
    const Beliefs for_least = capped(hn::SaturatedSub(second, offset));
    for (size_t bit = 0; bit < degree; ++bit)
        exchange.tell(bit,
                      hn::IfThenElse(hn::RebindMask(signed_lanes, exchange.heard(bit) == least),
                                     for_least, for_others));
}

void update_checks(const CheckLayer& layer, CheckRule rule, Belief* messages)
{
    const size_t degree = layer.degree;
    for (size_t first = 0; first < layer.checks; first += checks_in_vector) {
        Exchange exchange(layer, first, messages + first * degree);
        if (rule == CheckRule::sum_product)
            sum_product(exchange, degree);
        else
            offset_min_sum(exchange, degree);
    }
}

bool do_checks_hold(const CheckLayer& layer)
{
    Beliefs broken = hn::Zero(signed_lanes);
    for (size_t first = 0; first < layer.checks; first += checks_in_vector) {
        Beliefs parity = hn::Zero(signed_lanes);
        for (size_t bit = 0; bit < layer.degree; ++bit)
            parity = hn::Xor(parity, hn::LoadU(signed_lanes, layer.beliefs[bit] + first));
        broken = hn::Or(broken, parity);
    }
    return hn::AllFalse(signed_lanes, broken < hn::Zero(signed_lanes));
}

HWY_INLINE Real limited(Real llrs)
{
    constexpr float limit = float{surest_message} / belief_steps;
    return hn::IfThenZeroElse(hn::IsNaN(llrs), hn::Clamp(llrs, splat(-limit), splat(limit)));
}

void add_limited(const float* llrs, size_t count, float* sums)
{
    for (size_t n = 0; n < count; n += width)
        store_up_to(load_up_to(sums + n, count - n) + limited(load_up_to(llrs + n, count - n)),
                    floats, count - n, sums + n);
}

void to_beliefs(const float* llrs, size_t count, Belief* beliefs)
{
    const hn::Rebind<Belief, FloatTag> shorts;
    for (size_t n = 0; n < count; n += width) {
        const Real exact = limited(load_up_to(llrs + n, count - n)) * splat(-belief_steps);
        const Real steps = hn::CopySignToAbs(hn::Ceil(hn::Abs(exact)), exact);
        store_up_to(hn::DemoteTo(shorts, small_whole(steps)), shorts, count - n, beliefs + n);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(update_checks);
void update_checks(const CheckLayer& layer, CheckRule rule, Belief* messages)
{
    HWY_DYNAMIC_DISPATCH(update_checks)(layer, rule, messages);
}

HWY_EXPORT(do_checks_hold);
bool do_checks_hold(const CheckLayer& layer) { return HWY_DYNAMIC_DISPATCH(do_checks_hold)(layer); }

HWY_EXPORT(add_limited);
void add_limited(const float* llrs, size_t count, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_limited)(llrs, count, sums);
}

HWY_EXPORT(to_beliefs);
void to_beliefs(const float* llrs, size_t count, Belief* beliefs)
{
    HWY_DYNAMIC_DISPATCH(to_beliefs)(llrs, count, beliefs);
}

} // namespace gr::noncoherent::kernels
#endif
