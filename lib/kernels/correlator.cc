// Vector code of the preamble correlator.
#include "kernels/correlator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlator.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

HWY_INLINE Complex direction(Complex value)
{
    return value * hn::ApproximateReciprocalSqrt(nonzero(norm(value)));
}

HWY_INLINE void store_rounded(Real value, int8_t* out)
{
    const hn::Rebind<int8_t, FloatTag> bytes;
    hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(value)), bytes, out);
}

} // namespace

void phase_steps(const gr_complex* in, size_t count, size_t lag, int8_t* re, int8_t* im)
{
    for (size_t n = 0; n < count; n += width) {
        const Complex step =
            times_conj(direction(load_samples(in + n + lag)), direction(load_samples(in + n))) *
            splat(step_radius);
        store_rounded(step.re, re + n);
        store_rounded(step.im, im + n);
    }
}

void add_at_offsets(const int8_t* in,
                    size_t count,
                    const std::vector<uint32_t>& offsets,
                    int16_t sign,
                    int16_t* sums)
{
    const hn::CappedTag<int8_t, overhang> bytes;
    constexpr size_t lanes = hn::MaxLanes(bytes);
    for (size_t n = 0; n < count; n += lanes) {
        auto sum = hn::Zero(bytes);
#pragma GCC unroll 8
        for (const uint32_t offset : offsets)
            sum = sum + hn::LoadU(bytes, in + n + offset);
        std::array<int8_t, lanes> stored;
        hn::StoreU(sum, bytes, stored.data());
        for (size_t i = 0; i < lanes; ++i)
            sums[n + i] = static_cast<int16_t>(sums[n + i] + sign * stored[i]);
    }
}

size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold)
{
    const hn::Rebind<int16_t, IntTag> shorts;
    for (size_t n = 0; n < count; n += width) {
        const Real x = hn::ConvertTo(floats, hn::PromoteTo(ints, hn::LoadU(shorts, re + n)));
        const Real y = hn::ConvertTo(floats, hn::PromoteTo(ints, hn::LoadU(shorts, im + n)));
        const intptr_t lane = hn::FindFirstTrue(floats, norm({x, y}) > splat(threshold));
        if (lane >= 0)
            return std::min(count, n + static_cast<size_t>(lane));
    }
    return count;
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(phase_steps);
void phase_steps(const gr_complex* in, size_t count, size_t lag, int8_t* re, int8_t* im)
{
    HWY_DYNAMIC_DISPATCH(phase_steps)(in, count, lag, re, im);
}

HWY_EXPORT(add_at_offsets);
void add_at_offsets(const int8_t* in,
                    size_t count,
                    const std::vector<uint32_t>& offsets,
                    int16_t sign,
                    int16_t* sums)
{
    HWY_DYNAMIC_DISPATCH(add_at_offsets)(in, count, offsets, sign, sums);
}

HWY_EXPORT(first_above);
size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold)
{
    return HWY_DYNAMIC_DISPATCH(first_above)(re, im, count, threshold);
}

} // namespace gr::noncoherent::kernels
#endif
