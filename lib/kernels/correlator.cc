// Vector code of the preamble correlators.
#include "kernels/correlator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlator.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

HWY_INLINE void store_rounded(Real value, int8_t* out)
{
    const hn::Rebind<int8_t, FloatTag> bytes;
    hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(value)), bytes, out);
}

} // namespace

void to_directions(gr_complex* samples, size_t count, float* powers)
{
    for (size_t n = 0; n < count; n += width) {
        const Complex value = load_samples(samples + n);
        hn::StoreU(norm(value), floats, powers + n);
        store_samples(value * hn::ApproximateReciprocalSqrt(nonzero(norm(value))), samples + n);
    }
}

void lag_products(const gr_complex* in, size_t groups, size_t lag, gr_complex* sums)
{
    for (size_t group = 0; group < groups; group += width) {
        std::array<Real, lag_group> re;
        std::array<Real, lag_group> im;
        for (size_t part = 0; part < lag_group; ++part, in += width) {
            const Complex product = times_conj(load_samples(in + lag), load_samples(in));
            re[part] = product.re;
            im[part] = product.im;
        }
        store_samples({sum_lanes<lag_group>(re.data()), sum_lanes<lag_group>(im.data())},
                      sums + group);
    }
}

void add_groups(const float* in, size_t groups, float* sums)
{
    for (size_t group = 0; group < groups; group += width) {
        std::array<Real, lag_group> parts;
        for (size_t part = 0; part < lag_group; ++part, in += width)
            parts[part] = hn::LoadU(floats, in);
        hn::StoreU(hn::LoadU(floats, sums + group) + sum_lanes<lag_group>(parts.data()), floats,
                   sums + group);
    }
}

void phase_steps(const gr_complex* in, size_t count, size_t lag, int8_t* re, int8_t* im)
{
    for (size_t n = 0; n < count; n += width) {
        const Complex step =
            times_conj(load_samples(in + n + lag), load_samples(in + n)) * splat(step_radius);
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

HWY_EXPORT(to_directions);
void to_directions(gr_complex* samples, size_t count, float* powers)
{
    HWY_DYNAMIC_DISPATCH(to_directions)(samples, count, powers);
}

HWY_EXPORT(lag_products);
void lag_products(const gr_complex* in, size_t groups, size_t lag, gr_complex* sums)
{
    HWY_DYNAMIC_DISPATCH(lag_products)(in, groups, lag, sums);
}

HWY_EXPORT(add_groups);
void add_groups(const float* in, size_t groups, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_groups)(in, groups, sums);
}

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
