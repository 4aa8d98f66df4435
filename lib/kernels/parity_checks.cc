// Both rules in 16 bits. The sum-product rule takes a forward and a backward pass over a check's
// bits.
#include "kernels/parity_checks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/parity_checks.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

using BeliefTag = hn::CappedTag<FixedLlr, checks_at_once>;
using MagnitudeTag = hn::RebindToUnsigned<BeliefTag>;
using FixedLlrs = hn::Vec<BeliefTag>;
using Magnitudes = hn::Vec<MagnitudeTag>;

constexpr BeliefTag signed_lanes;
constexpr MagnitudeTag unsigned_lanes;

/// How sure the sum of two bits is: min(a, b) - f(|a - b|) + f(a + b), with f(x) = ln(1 + e^-x).
/// The parabola (3 - x)^2 / 12 stands for f, within 0.06. It has f's slope at zero, so weak beliefs
/// multiply as they should, which low rates need. The result is zero only if `a` or `b` is.
HWY_INLINE Magnitudes box_plus(Magnitudes a, Magnitudes b)
{
    constexpr uint16_t parabola_end = 3 * llr_steps;
    constexpr uint16_t curvature = (1 << 16) / (4 * parabola_end);
    const Magnitudes end = hn::Set(unsigned_lanes, parabola_end);
    const Magnitudes low = hn::Min(a, b);
    const Magnitudes high = hn::Max(a, b);
    const Magnitudes near = hn::SaturatedSub(end, high - low);
    const Magnitudes far = hn::SaturatedSub(end, high + low);
    return low - hn::MulHigh((near - far) * (near + far), hn::Set(unsigned_lanes, curvature));
}

HWY_INLINE Magnitudes magnitude(FixedLlrs value)
{
    return hn::BitCast(unsigned_lanes, hn::Abs(value));
}

constexpr size_t checks_in_vector = hn::MaxLanes(signed_lanes);

/// One vector of check nodes: the messages that come from their bits, and those that go back.
class CheckNodes
{
public:
    HWY_INLINE CheckNodes(const CheckLayer& layer, size_t first, FixedLlr* messages)
        : layer_(layer),
          checks_(layer.checks),
          first_(first),
          messages_(messages),
          signs_(hn::Zero(signed_lanes))
    {
    }

    /// Returns how sure the bit is, apart from what this check has told it.
    HWY_INLINE Magnitudes from_bit(size_t bit)
    {
        incoming_[bit] = hn::LoadU(signed_lanes, layer_.beliefs[bit] + first_) -
                         hn::LoadU(signed_lanes, messages_ + bit * checks_in_vector);
        signs_ = hn::Xor(signs_, incoming_[bit]);
        return incoming_size(bit);
    }

    HWY_INLINE Magnitudes incoming_size(size_t bit) const { return magnitude(incoming_[bit]); }

    /// `size` is at most `surest_message`.
    HWY_INLINE void to_bit(size_t bit, FixedLlrs size) const
    {
        const FixedLlrs negate = hn::BroadcastSignBit(hn::Xor(signs_, incoming_[bit]));
        const FixedLlrs message = hn::Xor(size, negate) - negate;
        const FixedLlrs belief = incoming_[bit] + message;
        FixedLlr* ring = layer_.updated[bit] + first_;
        hn::StoreU(message, signed_lanes, messages_ + bit * checks_in_vector);
        hn::StoreU(belief, signed_lanes, ring);
        hn::StoreU(belief, signed_lanes, ring + checks_);
    }

private:
    const CheckLayer& layer_;
    size_t checks_;
    size_t first_;
    FixedLlr* messages_;
    FixedLlrs signs_;
    std::array<FixedLlrs, most_bits_in_a_check> incoming_;
};

HWY_INLINE FixedLlrs capped(Magnitudes size)
{
    return hn::Min(hn::BitCast(signed_lanes, size), hn::Set(signed_lanes, surest_message));
}

HWY_INLINE void sum_product(CheckNodes& nodes, size_t degree)
{
    /// The box-plus sum of all bits up to this one.
    std::array<Magnitudes, most_bits_in_a_check> forward;
    forward[0] = nodes.from_bit(0);
#pragma GCC unroll 10
    for (size_t bit = 1; bit + 1 < degree; ++bit)
        forward[bit] = box_plus(forward[bit - 1], nodes.from_bit(bit));
    Magnitudes backward = nodes.from_bit(degree - 1);
    nodes.to_bit(degree - 1, capped(forward[degree - 2]));
#pragma GCC unroll 10
    for (size_t bit = degree - 2; bit > 0; --bit) {
        nodes.to_bit(bit, capped(box_plus(forward[bit - 1], backward)));
        backward = box_plus(backward, nodes.incoming_size(bit));
    }
    nodes.to_bit(0, capped(backward));
}

HWY_INLINE void offset_min_sum(CheckNodes& nodes, size_t degree)
{
    // About what the sum-product rule takes off the least of several LLRs.
    const Magnitudes offset = hn::Set(unsigned_lanes, llr_steps * 3 / 8);
    Magnitudes least = nodes.from_bit(0);
    Magnitudes second = hn::Set(unsigned_lanes, INT16_MAX);
#pragma GCC unroll 10
    for (size_t bit = 1; bit < degree; ++bit) {
        const Magnitudes size = nodes.from_bit(bit);
        second = hn::Min(second, hn::Max(least, size));
        least = hn::Min(least, size);
    }
    const FixedLlrs for_others = capped(hn::SaturatedSub(least, offset));
    const FixedLlrs for_least = capped(hn::SaturatedSub(second, offset));
#pragma GCC unroll 10
    for (size_t bit = 0; bit < degree; ++bit)
        nodes.to_bit(bit,
                     hn::IfThenElse(hn::RebindMask(signed_lanes, nodes.incoming_size(bit) == least),
                                    for_least, for_others));
}

/// With the degree known at compile time, the loops unroll and the messages stay in registers.
template <class Degree>
HWY_INLINE void
update_all(const CheckLayer& shared, CheckRule rule, Degree degree, FixedLlr* messages)
{
    // A copy that no store can change, so that its pointers are not loaded again after each.
    CheckLayer layer;
    layer.checks = shared.checks;
    std::copy_n(shared.beliefs.begin(), size_t{degree}, layer.beliefs.begin());
    std::copy_n(shared.updated.begin(), size_t{degree}, layer.updated.begin());
    for (size_t first = 0; first < layer.checks; first += checks_in_vector) {
        CheckNodes nodes(layer, first, messages + first * degree);
        if (rule == CheckRule::sum_product)
            sum_product(nodes, degree);
        else
            offset_min_sum(nodes, degree);
    }
}

template <size_t Degree>
HWY_INLINE void update_of_degree(const CheckLayer& layer, CheckRule rule, FixedLlr* messages)
{
    // All rows but four of the first graph have no more.
    constexpr size_t most_unrolled = 10;
    if constexpr (Degree > most_unrolled)
        update_all(layer, rule, layer.degree, messages);
    else if (layer.degree == Degree)
        update_all(layer, rule, std::integral_constant<size_t, Degree>(), messages);
    else
        update_of_degree<Degree + 1>(layer, rule, messages);
}

void update_checks(const CheckLayer& layer, CheckRule rule, FixedLlr* messages)
{
    update_of_degree<3>(layer, rule, messages);
}

bool do_checks_hold(const CheckLayer& layer)
{
    FixedLlrs broken = hn::Zero(signed_lanes);
    for (size_t first = 0; first < layer.checks; first += checks_in_vector) {
        FixedLlrs parity = hn::Zero(signed_lanes);
        for (size_t bit = 0; bit < layer.degree; ++bit)
            parity = hn::Xor(parity, hn::LoadU(signed_lanes, layer.beliefs[bit] + first));
        broken = hn::Or(broken, parity);
    }
    return hn::AllFalse(signed_lanes, broken < hn::Zero(signed_lanes));
}

int32_t sum_of_sizes(const FixedLlr* llrs, size_t count, FixedLlr limit)
{
    // Compiled for each target, this becomes its vector code.
    int32_t sum = 0;
    for (size_t n = 0; n < count; ++n)
        sum += std::min(std::max(llrs[n], static_cast<FixedLlr>(-llrs[n])), limit);
    return sum;
}

HWY_INLINE Real limited(Real llrs)
{
    constexpr float limit = float{surest_message} / llr_steps;
    return hn::IfThenZeroElse(hn::IsNaN(llrs), hn::Clamp(llrs, splat(-limit), splat(limit)));
}

void add_limited(const float* llrs, size_t count, float* sums)
{
    for (size_t n = 0; n < count; n += width)
        store_up_to(load_up_to(sums + n, count - n) + limited(load_up_to(llrs + n, count - n)),
                    floats, count - n, sums + n);
}

void to_fixed_llrs(const float* llrs, size_t count, FixedLlr* beliefs)
{
    const hn::Rebind<FixedLlr, FloatTag> shorts;
    for (size_t n = 0; n < count; n += width) {
        const Real exact = limited(load_up_to(llrs + n, count - n)) * splat(-llr_steps);
        const Real steps = hn::CopySignToAbs(hn::Ceil(hn::Abs(exact)), exact);
        store_up_to(hn::DemoteTo(shorts, small_whole(steps)), shorts, count - n, beliefs + n);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(update_checks);
void update_checks(const CheckLayer& layer, CheckRule rule, FixedLlr* messages)
{
    HWY_DYNAMIC_DISPATCH(update_checks)(layer, rule, messages);
}

HWY_EXPORT(do_checks_hold);
bool do_checks_hold(const CheckLayer& layer) { return HWY_DYNAMIC_DISPATCH(do_checks_hold)(layer); }

HWY_EXPORT(sum_of_sizes);
int32_t sum_of_sizes(const FixedLlr* llrs, size_t count, FixedLlr limit)
{
    return HWY_DYNAMIC_DISPATCH(sum_of_sizes)(llrs, count, limit);
}

HWY_EXPORT(add_limited);
void add_limited(const float* llrs, size_t count, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_limited)(llrs, count, sums);
}

HWY_EXPORT(to_fixed_llrs);
void to_fixed_llrs(const float* llrs, size_t count, FixedLlr* beliefs)
{
    HWY_DYNAMIC_DISPATCH(to_fixed_llrs)(llrs, count, beliefs);
}

} // namespace gr::noncoherent::kernels
#endif
