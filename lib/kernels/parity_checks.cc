// The sum-product rule takes a forward and a backward pass over a check's bits. The min-sum rule
// needs only the two least sure of them.
#include "kernels/parity_checks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/parity_checks.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

template <class Llr>
using LlrTag = hn::CappedTag<Llr, checks_at_once>;
template <class Llr>
using SizeTag = hn::RebindToUnsigned<LlrTag<Llr>>;

/// How sure the sum of two bits is: min(a, b) - f(|a - b|) + f(a + b), with f(x) = ln(1 + e^-x).
/// The parabola (3 - x)^2 / 12 stands for f, within 0.06. It has f's slope at zero, so weak beliefs
/// multiply as they should, which low rates need. The result is zero only if `a` or `b` is.
template <class Sizes>
HWY_INLINE Sizes box_plus(Sizes a, Sizes b)
{
    constexpr SizeTag<FixedLlr> lanes;
    constexpr uint16_t parabola_end = 3 * llr_steps;
    constexpr uint16_t curvature = (1 << 16) / (4 * parabola_end);
    const Sizes end = hn::Set(lanes, parabola_end);
    const Sizes low = hn::Min(a, b);
    const Sizes high = hn::Max(a, b);
    const Sizes near = hn::SaturatedSub(end, high - low);
    const Sizes far = hn::SaturatedSub(end, high + low);
    return low - hn::MulHigh((near - far) * (near + far), hn::Set(lanes, curvature));
}

/// One vector of check nodes: the messages that come from their bits, and those that go back.
template <class Llr>
class CheckNodes
{
public:
    using Llrs = hn::Vec<LlrTag<Llr>>;
    using Sizes = hn::Vec<SizeTag<Llr>>;
    static constexpr LlrTag<Llr> lanes{};
    static constexpr SizeTag<Llr> size_lanes{};
    static constexpr size_t count = hn::MaxLanes(lanes);

    HWY_INLINE CheckNodes(const CheckLayer<Llr>& layer, size_t first, Llr* messages)
        : layer_(layer),
          checks_(layer.checks),
          first_(first),
          messages_(messages),
          signs_(hn::Zero(lanes))
    {
    }

    /// Returns how sure the bit is, apart from what this check has told it.
    HWY_INLINE Sizes from_bit(size_t bit)
    {
        incoming_[bit] = hn::SaturatedSub(hn::LoadU(lanes, layer_.beliefs[bit] + first_),
                                          hn::LoadU(lanes, messages_ + bit * count));
        signs_ = hn::Xor(signs_, incoming_[bit]);
        return incoming_size(bit);
    }

    HWY_INLINE Sizes incoming_size(size_t bit) const
    {
        return hn::BitCast(size_lanes, hn::Abs(incoming_[bit]));
    }

    static HWY_INLINE Llrs capped(Sizes size)
    {
        constexpr int surest =
            std::is_same_v<Llr, CoarseLlr> ? surest_coarse_message : surest_message;
        return hn::BitCast(lanes, hn::Min(size, hn::Set(size_lanes, surest)));
    }

    /// `size` has been capped.
    HWY_INLINE void to_bit(size_t bit, Llrs size) const
    {
        const Llrs negate = hn::BroadcastSignBit(hn::Xor(signs_, incoming_[bit]));
        const Llrs message = hn::Xor(size, negate) - negate;
        const Llrs belief = hn::SaturatedAdd(incoming_[bit], message);
        Llr* ring = layer_.updated[bit] + first_;
        hn::StoreU(message, lanes, messages_ + bit * count);
        hn::StoreU(belief, lanes, ring);
        hn::StoreU(belief, lanes, ring + checks_);
    }

private:
    const CheckLayer<Llr>& layer_;
    size_t checks_;
    size_t first_;
    Llr* messages_;
    Llrs signs_;
    std::array<Llrs, most_bits_in_a_check> incoming_;
};

HWY_INLINE void apply_rule(CheckNodes<FixedLlr>& nodes, size_t degree)
{
    using Nodes = CheckNodes<FixedLlr>;
    /// The box-plus sum of all bits up to this one.
    std::array<Nodes::Sizes, most_bits_in_a_check> forward;
    forward[0] = nodes.from_bit(0);
#pragma GCC unroll 10
    for (size_t bit = 1; bit + 1 < degree; ++bit)
        forward[bit] = box_plus(forward[bit - 1], nodes.from_bit(bit));
    Nodes::Sizes backward = nodes.from_bit(degree - 1);
    nodes.to_bit(degree - 1, Nodes::capped(forward[degree - 2]));
#pragma GCC unroll 10
    for (size_t bit = degree - 2; bit > 0; --bit) {
        nodes.to_bit(bit, Nodes::capped(box_plus(forward[bit - 1], backward)));
        backward = box_plus(backward, nodes.incoming_size(bit));
    }
    nodes.to_bit(0, Nodes::capped(backward));
}

HWY_INLINE void apply_rule(CheckNodes<CoarseLlr>& nodes, size_t degree)
{
    using Nodes = CheckNodes<CoarseLlr>;
    // About what the sum-product rule takes off the least of several LLRs.
    const Nodes::Sizes offset = hn::Set(Nodes::size_lanes, coarse_llr_steps / 4);
    Nodes::Sizes least = nodes.from_bit(0);
    Nodes::Sizes second = hn::Set(Nodes::size_lanes, UINT8_MAX);
#pragma GCC unroll 10
    for (size_t bit = 1; bit < degree; ++bit) {
        const Nodes::Sizes size = nodes.from_bit(bit);
        second = hn::Min(second, hn::Max(least, size));
        least = hn::Min(least, size);
    }
    const Nodes::Llrs for_others = Nodes::capped(hn::SaturatedSub(least, offset));
    const Nodes::Llrs for_least = Nodes::capped(hn::SaturatedSub(second, offset));
#pragma GCC unroll 10
    for (size_t bit = 0; bit < degree; ++bit)
        nodes.to_bit(bit,
                     hn::IfThenElse(hn::RebindMask(Nodes::lanes, nodes.incoming_size(bit) == least),
                                    for_least, for_others));
}

/// With the degree known at compile time, the loops unroll and the messages stay in registers.
template <class Llr, class Degree>
HWY_INLINE void update_all(const CheckLayer<Llr>& shared, Degree degree, Llr* messages)
{
    // A copy that no store can change, so that its pointers are not loaded again after each.
    CheckLayer<Llr> layer;
    layer.checks = shared.checks;
    std::copy_n(shared.beliefs.begin(), size_t{degree}, layer.beliefs.begin());
    std::copy_n(shared.updated.begin(), size_t{degree}, layer.updated.begin());
    for (size_t first = 0; first < layer.checks; first += CheckNodes<Llr>::count) {
        CheckNodes<Llr> nodes(layer, first, messages + first * degree);
        apply_rule(nodes, degree);
    }
}

template <size_t Degree = 3, class Llr>
HWY_INLINE void update_of_degree(const CheckLayer<Llr>& layer, Llr* messages)
{
    // All rows but four of the first graph have no more.
    constexpr size_t most_unrolled = 10;
    if constexpr (Degree > most_unrolled)
        update_all(layer, layer.degree, messages);
    else if (layer.degree == Degree)
        update_all(layer, std::integral_constant<size_t, Degree>(), messages);
    else
        update_of_degree<Degree + 1>(layer, messages);
}

void sum_product(const CheckLayer<FixedLlr>& layer, FixedLlr* messages)
{
    update_of_degree(layer, messages);
}

void min_sum(const CheckLayer<CoarseLlr>& layer, CoarseLlr* messages)
{
    update_of_degree(layer, messages);
}

template <class Llr>
HWY_INLINE bool all_hold(const CheckLayer<Llr>& layer)
{
    constexpr LlrTag<Llr> lanes;
    auto broken = hn::Zero(lanes);
    for (size_t first = 0; first < layer.checks; first += hn::MaxLanes(lanes)) {
        auto parity = hn::Zero(lanes);
        for (size_t bit = 0; bit < layer.degree; ++bit)
            parity = hn::Xor(parity, hn::LoadU(lanes, layer.beliefs[bit] + first));
        broken = hn::Or(broken, parity);
    }
    return hn::AllFalse(lanes, broken < hn::Zero(lanes));
}

bool fixed_checks_hold(const CheckLayer<FixedLlr>& layer) { return all_hold(layer); }
bool coarse_checks_hold(const CheckLayer<CoarseLlr>& layer) { return all_hold(layer); }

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

HWY_EXPORT(sum_product);
void update_checks(const CheckLayer<FixedLlr>& layer, FixedLlr* messages)
{
    HWY_DYNAMIC_DISPATCH(sum_product)(layer, messages);
}

HWY_EXPORT(min_sum);
void update_checks(const CheckLayer<CoarseLlr>& layer, CoarseLlr* messages)
{
    HWY_DYNAMIC_DISPATCH(min_sum)(layer, messages);
}

HWY_EXPORT(fixed_checks_hold);
bool do_checks_hold(const CheckLayer<FixedLlr>& layer)
{
    return HWY_DYNAMIC_DISPATCH(fixed_checks_hold)(layer);
}

HWY_EXPORT(coarse_checks_hold);
bool do_checks_hold(const CheckLayer<CoarseLlr>& layer)
{
    return HWY_DYNAMIC_DISPATCH(coarse_checks_hold)(layer);
}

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
