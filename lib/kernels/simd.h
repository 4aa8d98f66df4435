// Vector types that every kernel uses. Highway compiles this once for each target, so the
// include guard toggles.
#if defined(NONCOHERENT_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_SIMD_H
#undef NONCOHERENT_SIMD_H
#else
#define NONCOHERENT_SIMD_H
#endif

#include "kernels/tile.h"

#include <hwy/highway.h>

#include <limits>

#undef INLINE_LAMBDA
#define INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, tile_width>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Real = hn::Vec<FloatTag>;
using Index = hn::Vec<IntTag>;
using Mask = hn::Mask<FloatTag>;

constexpr FloatTag floats;
constexpr IntTag ints;
constexpr size_t width = hn::MaxLanes(floats);

HWY_INLINE Real splat(float value) { return hn::Set(floats, value); }
HWY_INLINE Index splat_index(int32_t value) { return hn::Set(ints, value); }

/// Adding this rounds to a whole number, which then stands in the lowest bits.
constexpr float rounder = 3 << 22;

/// The nearest whole number to a value under 2^22, without the checks of a conversion.
HWY_INLINE Index small_whole(Real value)
{
    return hn::BitCast(ints, value + splat(rounder)) - hn::BitCast(ints, splat(rounder));
}

/// Keeps a divisor off zero.
HWY_INLINE Real nonzero(Real value)
{
    return hn::Max(value, splat(std::numeric_limits<float>::min()));
}

struct Complex {
    Real re;
    Real im;
};

HWY_INLINE Complex complex_zero() { return {splat(0), splat(0)}; }
HWY_INLINE Complex splat(gr_complex value) { return {splat(value.real()), splat(value.imag())}; }
HWY_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }

HWY_INLINE Complex operator*(Complex a, Complex b)
{
    return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.re, b.im, a.im * b.re)};
}

/// The real part of a * conj(b).
HWY_INLINE Real dot(Complex a, Complex b) { return hn::MulAdd(a.re, b.re, a.im * b.im); }

HWY_INLINE Complex times_conj(Complex a, Complex b)
{
    return {dot(a, b), hn::NegMulAdd(a.re, b.im, a.im * b.re)};
}

/// a * b + sum.
HWY_INLINE Complex mul_add(Complex a, Real b, Complex sum)
{
    return {hn::MulAdd(a.re, b, sum.re), hn::MulAdd(a.im, b, sum.im)};
}

HWY_INLINE Real norm(Complex a) { return dot(a, a); }

/// |re| + |im|: a measure of size that cannot overflow by squaring.
HWY_INLINE Real taxicab(Complex a) { return hn::Abs(a.re) + hn::Abs(a.im); }

HWY_INLINE Complex select(Mask mask, Complex yes, Complex no)
{
    return {hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im)};
}

HWY_INLINE Index select(Mask mask, Index yes, Index no)
{
    return hn::IfThenElse(hn::RebindMask(ints, mask), yes, no);
}

HWY_INLINE Real load(const Lanes<float>& row, size_t lane) { return hn::Load(floats, &row[lane]); }
HWY_INLINE Index load(const Lanes<int32_t>& row, size_t lane) { return hn::Load(ints, &row[lane]); }

HWY_INLINE Complex load(const Row& row, size_t lane)
{
    return {load(row.re, lane), load(row.im, lane)};
}

HWY_INLINE void store(Real value, Lanes<float>& row, size_t lane)
{
    hn::Store(value, floats, &row[lane]);
}

HWY_INLINE void store(Index value, Lanes<int32_t>& row, size_t lane)
{
    hn::Store(value, ints, &row[lane]);
}

HWY_INLINE void store(Complex value, Row& row, size_t lane)
{
    store(value.re, row.re, lane);
    store(value.im, row.im, lane);
}

/// The even and the odd lanes of `low` followed by `high`.
HWY_INLINE Complex unzip(Real low, Real high)
{
#if HWY_TARGET == HWY_SCALAR
    return {low, high};
#else
    return {hn::ConcatEven(floats, high, low), hn::ConcatOdd(floats, high, low)};
#endif
}

#if HWY_TARGET == HWY_AVX2
/// Runs of so many lanes from `a` and `b` in turn. Short runs stay in their half of the vector,
/// which AVX2 does at a third of the cost of `unzip`.
template <size_t Run>
HWY_INLINE std::array<Real, 2> zip(Real a, Real b)
{
    if constexpr (Run == width / 2) {
        return {hn::ConcatLowerLower(floats, b, a), hn::ConcatUpperUpper(floats, b, a)};
    } else {
        const hn::Repartition<std::conditional_t<Run == 1, float, double>, FloatTag> runs;
        const auto first = hn::BitCast(runs, a);
        const auto second = hn::BitCast(runs, b);
        return {hn::BitCast(floats, hn::InterleaveLower(runs, first, second)),
                hn::BitCast(floats, hn::InterleaveUpper(runs, first, second))};
    }
}

template <size_t Run>
HWY_INLINE Real zip_sum(Real a, Real b)
{
    const std::array<Real, 2> zipped = zip<Run>(a, b);
    return zipped[0] + zipped[1];
}
#endif

/// Lane i of the result is the sum of the lanes of parts[i]; `Count` parts fill the lanes from
/// equal shares of each.
template <size_t Count>
HWY_INLINE Real sum_lanes(const Real* parts)
{
    if constexpr (Count == 1) {
        return parts[0];
#if HWY_TARGET == HWY_AVX2
    } else if constexpr (Count == width) {
        return zip_sum<4>(
            zip_sum<2>(zip_sum<1>(parts[0], parts[1]), zip_sum<1>(parts[2], parts[3])),
            zip_sum<2>(zip_sum<1>(parts[4], parts[5]), zip_sum<1>(parts[6], parts[7])));
#endif
    } else {
        const Complex halves =
            unzip(sum_lanes<Count / 2>(parts), sum_lanes<Count / 2>(parts + Count / 2));
        return halves.re + halves.im;
    }
}

/// `width` consecutive samples.
HWY_INLINE Complex load_samples(const gr_complex* samples)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    return unzip(hn::LoadU(floats, parts), hn::LoadU(floats, parts + width));
}

/// For the end of an array that has no overhang. The lanes beyond `count` are 0.
HWY_INLINE Real load_up_to(const float* values, size_t count)
{
    if (count >= width)
        return hn::LoadU(floats, values);
    std::array<float, width> padded{};
    std::copy_n(values, count, padded.begin());
    return hn::LoadU(floats, padded.data());
}

HWY_INLINE Complex load_up_to(const gr_complex* samples, size_t count)
{
    if (count >= width)
        return load_samples(samples);
    std::array<gr_complex, width> padded{};
    std::copy_n(samples, count, padded.begin());
    return load_samples(padded.data());
}

template <class Vector, class Tag>
HWY_INLINE void store_up_to(Vector lanes, Tag tag, size_t count, hn::TFromD<Tag>* values)
{
    if (count >= width)
        return hn::StoreU(lanes, tag, values);
    std::array<hn::TFromD<Tag>, width> padded;
    hn::StoreU(lanes, tag, padded.data());
    std::copy_n(padded.begin(), count, values);
}

HWY_INLINE float sum_of(Real lanes) { return hn::GetLane(hn::SumOfLanes(floats, lanes)); }
HWY_INLINE gr_complex sum_of(Complex lanes) { return {sum_of(lanes.re), sum_of(lanes.im)}; }

HWY_INLINE void store_samples(Complex value, gr_complex* samples)
{
    hn::StoreInterleaved2(value.re, value.im, floats, reinterpret_cast<float*>(samples));
}

/// Turns two vectors of samples into their real and imaginary parts, or back. The lanes then hold
/// samples of the two in turn, which needs half the shuffles of keeping their order.
HWY_INLINE Complex swap_parts(Real low, Real high)
{
#if HWY_TARGET == HWY_SCALAR
    return {low, high};
#else
    return {hn::OddEven(hn::DupEven(high), low), hn::OddEven(high, hn::DupOdd(low))};
#endif
}

/// `width` consecutive samples, of which each lane has the one at `shuffled_positions`.
HWY_INLINE Complex load_shuffled(const gr_complex* samples)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    return swap_parts(hn::LoadU(floats, parts), hn::LoadU(floats, parts + width));
}

HWY_INLINE void store_shuffled(Complex value, gr_complex* samples)
{
    auto* parts = reinterpret_cast<float*>(samples);
    const auto [low, high] = swap_parts(value.re, value.im);
    hn::StoreU(low, floats, parts);
    hn::StoreU(high, floats, parts + width);
}

HWY_INLINE Real shuffled_positions()
{
    const Index lanes = hn::Iota(ints, 0);
    const Index is_odd = hn::Neg(hn::And(lanes, splat_index(1)));
    return hn::ConvertTo(floats,
                         hn::ShiftRight<1>(lanes) + hn::And(is_odd, splat_index(width / 2)));
}

/// The factor that brings a block's summed size to 1, so that its squares fit a float.
HWY_INLINE Real unit_scale(const Row* rows, size_t count, size_t lane)
{
    Real size = splat(0);
    for (size_t i = 0; i < count; ++i)
        size = size + taxicab(load(rows[i], lane));
    return splat(1) / nonzero(size);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
