// The sum-product rule in 16 bits, by a forward and a backward pass over a check's bits.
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

/// Updates one vector of checks. A lane of the result is negative if its check is unsettled.
HWY_INLINE Beliefs update_lanes(Belief* beliefs, Belief* messages, size_t degree, size_t stride)
{
    std::array<Beliefs, most_bits_in_a_check> heard;
    /// Of all bits up to this one.
    std::array<Magnitudes, most_bits_in_a_check> forward;
    Beliefs signs = hn::Zero(signed_lanes);
    for (size_t bit = 0; bit < degree; ++bit) {
        heard[bit] = hn::LoadU(signed_lanes, beliefs + bit * stride) -
                     hn::LoadU(signed_lanes, messages + bit * stride);
        signs = hn::Xor(signs, heard[bit]);
    }
    forward[0] = magnitude(heard[0]);
    for (size_t bit = 1; bit + 1 < degree; ++bit)
        forward[bit] = box_plus(forward[bit - 1], magnitude(heard[bit]));

    Beliefs parity = hn::Zero(signed_lanes);
    Beliefs changes = hn::Zero(signed_lanes);
    const auto tell = [&](size_t bit, Magnitudes others) INLINE_LAMBDA {
        const Beliefs size =
            hn::Min(hn::BitCast(signed_lanes, others), hn::Set(signed_lanes, surest_message));
        const Beliefs negate = hn::BroadcastSignBit(hn::Xor(signs, heard[bit]));
        const Beliefs message = hn::Xor(size, negate) - negate;
        const Beliefs belief = heard[bit] + message;
        parity = hn::Xor(parity, belief);
        changes = hn::Or(changes, hn::Xor(belief, hn::LoadU(signed_lanes, beliefs + bit * stride)));
        hn::StoreU(message, signed_lanes, messages + bit * stride);
        hn::StoreU(belief, signed_lanes, beliefs + bit * stride);
    };
    tell(degree - 1, forward[degree - 2]);
    Magnitudes backward = magnitude(heard[degree - 1]);
    for (size_t bit = degree - 2; bit > 0; --bit) {
        tell(bit, box_plus(forward[bit - 1], backward));
        backward = box_plus(backward, magnitude(heard[bit]));
    }
    tell(0, backward);
    return hn::Or(parity, changes);
}

bool update_checks(Belief* beliefs, Belief* messages, size_t degree, size_t checks)
{
    Beliefs unsettled = hn::Zero(signed_lanes);
    for (size_t first = 0; first < checks; first += hn::Lanes(signed_lanes))
        unsettled =
            hn::Or(unsettled, update_lanes(beliefs + first, messages + first, degree, checks));
    return hn::AllFalse(signed_lanes, unsettled < hn::Zero(signed_lanes));
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(update_checks);

bool update_checks(Belief* beliefs, Belief* messages, size_t degree, size_t checks)
{
    return HWY_DYNAMIC_DISPATCH(update_checks)(beliefs, messages, degree, checks);
}

} // namespace gr::noncoherent::kernels
#endif
