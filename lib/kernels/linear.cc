// Vector products of real matrices with tiles, and the fast cosine transform.
#include "kernels/linear.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/linear.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"
#include "numbers.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// Outputs made at once: they share the loads of the input, and must fit the registers.
constexpr size_t most_rows = width == 16 ? 8 : 4;

template <RowParity Kind, size_t Count>
HWY_INLINE void
multiply_rows(const float* weights, size_t columns, const Tile& in, Row* out, size_t out_step)
{
    const Row* front = &in.front();
    const Row* back = &in.back();
    for (size_t lane = 0; lane < tile_width; lane += width) {
        std::array<Complex, Count> sums;
#pragma GCC unroll 8
        for (size_t row = 0; row < Count; ++row)
            sums[row] = complex_zero();
        for (size_t column = 0; column < columns; ++column) {
            Complex value = load(front[column], lane);
            if constexpr (Kind == RowParity::even)
                value = value + load(*(back - column), lane);
            if constexpr (Kind == RowParity::odd)
                value = value - load(*(back - column), lane);
#pragma GCC unroll 8
            for (size_t row = 0; row < Count; ++row)
                sums[row] = mul_add(value, splat(weights[row * columns + column]), sums[row]);
        }
#pragma GCC unroll 8
        for (size_t row = 0; row < Count; ++row)
            store(sums[row], out[row * out_step], lane);
    }
}

/// Makes `Count` rows at a time from `row` on, and leaves the rest to a smaller count.
template <RowParity Kind, size_t Count = most_rows>
HWY_INLINE void
multiply_from(size_t row, const Weights& weights, const Tile& in, Row* out, size_t out_step)
{
    for (; row + Count <= weights.rows; row += Count)
        multiply_rows<Kind, Count>(&weights.values[row * weights.columns], weights.columns, in,
                                   out + row * out_step, out_step);
    if constexpr (Count > 1)
        if (row < weights.rows)
            multiply_from<Kind, Count - 1>(row, weights, in, out, out_step);
}

/// At N / 2 + n: 1 / (2 cos(pi (2 n + 1) / 2 N)), for each power of two N.
const auto half_secants = [] {
    std::array<float, max_fast_cosine> table{};
    for (size_t half = 1; half < table.size(); half *= 2)
        for (size_t n = 0; n < half; ++n)
            table[half + n] =
                static_cast<float>(0.5 / std::cos(pi * static_cast<double>(2 * n + 1) /
                                                  static_cast<double>(4 * half)));
    return table;
}();

/// The unscaled DCT-II in place, by Lee's recursion.
template <size_t Length>
HWY_INLINE void cosine_transform(std::array<Real, Length>& values)
{
    if constexpr (Length > 1) {
        constexpr size_t half = Length / 2;
        std::array<Real, half> even;
        std::array<Real, half> odd;
#pragma GCC unroll 16
        for (size_t n = 0; n < half; ++n) {
            even[n] = values[n] + values[Length - 1 - n];
            odd[n] = (values[n] - values[Length - 1 - n]) * splat(half_secants[half + n]);
        }
        cosine_transform(even);
        cosine_transform(odd);
#pragma GCC unroll 16
        for (size_t k = 0; k < half; ++k) {
            values[2 * k] = even[k];
            values[2 * k + 1] = k + 1 < half ? odd[k] + odd[k + 1] : odd[k];
        }
    }
}

template <size_t Length>
void cosine_project_of_length(const Row* in, Row* out)
{
    const Real scale = splat(-std::sqrt(2.0F / Length));
    for (size_t lane = 0; lane < tile_width; lane += width) {
        for (const auto part : {&Row::re, &Row::im}) {
            std::array<Real, Length> values;
#pragma GCC unroll 16
            for (size_t n = 0; n < Length; ++n)
                values[n] = load(in[n].*part, lane);
            cosine_transform(values);
#pragma GCC unroll 16
            for (size_t k = 1; k < Length; ++k)
                store(values[k] * scale, out[k - 1].*part, lane);
        }
    }
}

HWY_INLINE Complex total(const Tile& tile, size_t lane)
{
    Complex sum = complex_zero();
    for (const Row& row : tile)
        sum = sum + load(row, lane);
    return sum;
}

} // namespace

void multiply(const Weights& weights, const Tile& in, Row* out, size_t out_step)
{
    switch (weights.parity) {
    case RowParity::none:
        return multiply_from<RowParity::none>(0, weights, in, out, out_step);
    case RowParity::even:
        return multiply_from<RowParity::even>(0, weights, in, out, out_step);
    case RowParity::odd:
        return multiply_from<RowParity::odd>(0, weights, in, out, out_step);
    }
}

void cosine_project(const Tile& samples, Tile& coordinates)
{
    if (samples.size() == max_fast_cosine)
        cosine_project_of_length<max_fast_cosine>(samples.data(), coordinates.data());
    else
        cosine_project_of_length<max_fast_cosine / 2>(samples.data(), coordinates.data());
}

void householder_project(const Tile& samples, Tile& coordinates)
{
    const float root = std::sqrt(static_cast<float>(samples.size()));
    const size_t count = coordinates.size();
    const Row* in = samples.data();
    Row* out = coordinates.data();
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Complex shift = mul_add(total(samples, lane), splat(-1 / root), load(in[0], lane)) *
                              splat(1 / (root - 1));
        for (size_t m = 0; m < count; ++m)
            store(load(in[m + 1], lane) + shift, out[m], lane);
    }
}

void householder_expand(const Tile& coordinates, Tile& samples)
{
    const float root = std::sqrt(static_cast<float>(samples.size()));
    const size_t count = coordinates.size();
    const Row* in = coordinates.data();
    Row* out = samples.data();
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Complex first = total(coordinates, lane) * splat(1 / root);
        const Complex shift = first * splat(1 / (root - 1));
        store(first, out[0], lane);
        for (size_t m = 0; m < count; ++m)
            store(load(in[m], lane) - shift, out[m + 1], lane);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(multiply);
void multiply(const Weights& weights, const Tile& in, Row* out, size_t out_step)
{
    HWY_DYNAMIC_DISPATCH(multiply)(weights, in, out, out_step);
}

HWY_EXPORT(cosine_project);
void cosine_project(const Tile& samples, Tile& coordinates)
{
    HWY_DYNAMIC_DISPATCH(cosine_project)(samples, coordinates);
}

HWY_EXPORT(householder_project);
void householder_project(const Tile& samples, Tile& coordinates)
{
    HWY_DYNAMIC_DISPATCH(householder_project)(samples, coordinates);
}

HWY_EXPORT(householder_expand);
void householder_expand(const Tile& coordinates, Tile& samples)
{
    HWY_DYNAMIC_DISPATCH(householder_expand)(coordinates, samples);
}

} // namespace gr::noncoherent::kernels
#endif
