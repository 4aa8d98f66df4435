// Vector code of the preamble correlators.
#include "kernels/correlator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlator.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

using ByteTag = hn::CappedTag<int8_t, overhang>;
constexpr ByteTag bytes;
constexpr size_t lanes = hn::MaxLanes(bytes);

HWY_INLINE void store_rounded(Real value, int8_t* out)
{
    const hn::Rebind<int8_t, FloatTag> narrow;
    hn::StoreU(hn::DemoteTo(narrow, small_whole(value)), narrow, out);
}

HWY_INLINE Complex load(UnitPhasors in, size_t position)
{
    return {hn::LoadU(floats, in.re + position), hn::LoadU(floats, in.im + position)};
}

/// Calls `use(position, sums)`. Two vectors at a time share their taps, and hide each other's
/// latency.
template <class Use>
HWY_INLINE void for_each_fold(UnitPhasors in, size_t count, const Folding& folding, Use use)
{
    for (size_t n = 0; n < count; n += 2 * width) {
        Complex first = complex_zero();
        Complex second = complex_zero();
        for (size_t k = 0; k < folding.periods; ++k) {
            const Complex tap = splat(folding.taps[k]);
            first = first + load(in, n + k * folding.period) * tap;
            second = second + load(in, n + width + k * folding.period) * tap;
        }
        use(n, first);
        use(n + width, second);
    }
}

} // namespace

void to_unit_phasors(const gr_complex* samples, size_t count, float* re, float* im, float* powers)
{
    for (size_t n = 0; n < count; n += width) {
        const Complex value = load_samples(samples + n);
        const Complex direction = value * hn::ApproximateReciprocalSqrt(nonzero(norm(value)));
        hn::StoreU(norm(value), floats, powers + n);
        hn::StoreU(direction.re, floats, re + n);
        hn::StoreU(direction.im, floats, im + n);
    }
}

void lag_products(UnitPhasors in, size_t groups, size_t lag, gr_complex* sums)
{
    for (size_t group = 0, n = 0; group < groups; group += width) {
        std::array<Real, lag_group> re;
        std::array<Real, lag_group> im;
#pragma GCC unroll 8
        for (size_t part = 0; part < lag_group; ++part, n += width) {
            const Complex product = times_conj(load(in, n + lag), load(in, n));
            re[part] = product.re;
            im[part] = product.im;
        }
        store_samples({sum_lanes<lag_group>(re.data()), sum_lanes<lag_group>(im.data())},
                      sums + group);
    }
}

void add_weighted(const gr_complex* in,
                  size_t count,
                  const std::vector<float>& weights,
                  size_t spacing,
                  gr_complex* out)
{
    constexpr size_t vectors = 4;
    for (size_t first = 0; first < 2 * count; first += vectors * width) {
        std::array<Real, vectors> sums;
        sums.fill(splat(0));
        const float* parts = reinterpret_cast<const float*>(in) + first;
        for (const float weight : weights) {
            for (size_t n = 0; n < vectors; ++n)
                sums[n] = hn::MulAdd(hn::LoadU(floats, parts + n * width), splat(weight), sums[n]);
            parts += 2 * spacing;
        }
        for (size_t n = 0; n < vectors; ++n)
            hn::StoreU(sums[n], floats, reinterpret_cast<float*>(out) + first + n * width);
    }
}

void fold(UnitPhasors in, size_t count, const Folding& folding, gr_complex* sums, float* powers)
{
    for_each_fold(in, count, folding, [&](size_t n, Complex sum) INLINE_LAMBDA {
        store_samples(sum, sums + n);
        hn::StoreU(hn::LoadU(floats, powers + n) + norm(sum), floats, powers + n);
    });
}

float folded_energy(UnitPhasors in, const Folding& folding)
{
    Real energy = splat(0);
    for_each_fold(in, folding.period, folding,
                  [&](size_t, Complex sum) INLINE_LAMBDA { energy = energy + norm(sum); });
    return sum_of(energy);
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

void phase_steps(UnitPhasors in, size_t count, size_t lag, int8_t* re, int8_t* im)
{
    for (size_t n = 0; n < count; n += width) {
        const Complex step = times_conj(load(in, n + lag), load(in, n)) * splat(step_radius);
        store_rounded(step.re, re + n);
        store_rounded(step.im, im + n);
    }
}

void pair_up(const int8_t* in, size_t count, size_t spacing, int8_t* sums, int8_t* differences)
{
    for (size_t n = 0; n < count; n += lanes) {
        const auto first = hn::LoadU(bytes, in + n);
        const auto second = hn::LoadU(bytes, in + n + spacing);
        hn::StoreU(first + second, bytes, sums + n);
        hn::StoreU(first - second, bytes, differences + n);
    }
}

void add_terms(const Terms& terms, size_t count, int16_t* sums)
{
    constexpr size_t vectors = std::min<size_t>(4, 2 * overhang / lanes);
    for (size_t n = 0; n < count; n += vectors * lanes) {
        std::array<hn::Vec<ByteTag>, vectors> totals;
        totals.fill(hn::Zero(bytes));
        for (const int8_t* term : terms.added)
            for (size_t i = 0; i < vectors; ++i)
                totals[i] = totals[i] + hn::LoadU(bytes, term + n + i * lanes);
        for (const int8_t* term : terms.subtracted)
            for (size_t i = 0; i < vectors; ++i)
                totals[i] = totals[i] - hn::LoadU(bytes, term + n + i * lanes);
        std::array<int8_t, vectors * lanes> stored;
        for (size_t i = 0; i < vectors; ++i)
            hn::StoreU(totals[i], bytes, &stored[i * lanes]);
        for (size_t i = 0; i < stored.size(); ++i)
            sums[n + i] = static_cast<int16_t>(sums[n + i] + stored[i]);
    }
}

size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold)
{
    const hn::Rebind<int16_t, IntTag> shorts;
    const auto power_at = [&](size_t n) INLINE_LAMBDA {
        return norm({hn::ConvertTo(floats, hn::PromoteTo(ints, hn::LoadU(shorts, re + n))),
                     hn::ConvertTo(floats, hn::PromoteTo(ints, hn::LoadU(shorts, im + n)))});
    };
    for (size_t first = 0; first < count; first += overhang) {
        Real most = splat(0);
        for (size_t n = first; n < first + overhang; n += width)
            most = hn::Max(most, power_at(n));
        if (hn::AllFalse(floats, most > splat(threshold)))
            continue;
        for (size_t n = first;; n += width)
            if (const intptr_t lane = hn::FindFirstTrue(floats, power_at(n) > splat(threshold));
                lane >= 0)
                return std::min(count, n + static_cast<size_t>(lane));
    }
    return count;
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(to_unit_phasors);
void to_unit_phasors(const gr_complex* samples, size_t count, float* re, float* im, float* powers)
{
    HWY_DYNAMIC_DISPATCH(to_unit_phasors)(samples, count, re, im, powers);
}

HWY_EXPORT(lag_products);
void lag_products(UnitPhasors in, size_t groups, size_t lag, gr_complex* sums)
{
    HWY_DYNAMIC_DISPATCH(lag_products)(in, groups, lag, sums);
}

HWY_EXPORT(add_weighted);
void add_weighted(const gr_complex* in,
                  size_t count,
                  const std::vector<float>& weights,
                  size_t spacing,
                  gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(add_weighted)(in, count, weights, spacing, out);
}

HWY_EXPORT(fold);
void fold(UnitPhasors in, size_t count, const Folding& folding, gr_complex* sums, float* powers)
{
    HWY_DYNAMIC_DISPATCH(fold)(in, count, folding, sums, powers);
}

HWY_EXPORT(folded_energy);
float folded_energy(UnitPhasors in, const Folding& folding)
{
    return HWY_DYNAMIC_DISPATCH(folded_energy)(in, folding);
}

HWY_EXPORT(add_groups);
void add_groups(const float* in, size_t groups, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_groups)(in, groups, sums);
}

HWY_EXPORT(phase_steps);
void phase_steps(UnitPhasors in, size_t count, size_t lag, int8_t* re, int8_t* im)
{
    HWY_DYNAMIC_DISPATCH(phase_steps)(in, count, lag, re, im);
}

HWY_EXPORT(pair_up);
void pair_up(const int8_t* in, size_t count, size_t spacing, int8_t* sums, int8_t* differences)
{
    HWY_DYNAMIC_DISPATCH(pair_up)(in, count, spacing, sums, differences);
}

HWY_EXPORT(add_terms);
void add_terms(const Terms& terms, size_t count, int16_t* sums)
{
    HWY_DYNAMIC_DISPATCH(add_terms)(terms, count, sums);
}

HWY_EXPORT(first_above);
size_t first_above(const int16_t* re, const int16_t* im, size_t count, float threshold)
{
    return HWY_DYNAMIC_DISPATCH(first_above)(re, im, count, threshold);
}

} // namespace gr::noncoherent::kernels
#endif
