#include "kernels/linear.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/linear.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// Several outputs at once share the loads of the input and hide the latency of the sums.
template <size_t Count>
HWY_INLINE void
multiply_rows(const float* weights, size_t columns, const Row* in, Row* out, size_t out_step)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        std::array<Complex, Count> sums;
#pragma GCC unroll 4
        for (size_t row = 0; row < Count; ++row)
            sums[row] = complex_zero();
        for (size_t column = 0; column < columns; ++column) {
            const Complex value = load(in[column], lane);
#pragma GCC unroll 4
            for (size_t row = 0; row < Count; ++row)
                sums[row] = mul_add(value, splat(weights[row * columns + column]), sums[row]);
        }
#pragma GCC unroll 4
        for (size_t row = 0; row < Count; ++row)
            store(sums[row], out[row * out_step], lane);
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

void multiply(const Weights& weights, const Row* in, Row* out, size_t out_step)
{
    const size_t columns = weights.columns;
    for (size_t row = 0; row < weights.rows; row += 4) {
        const float* values = &weights.values[row * columns];
        Row* first = out + row * out_step;
        switch (weights.rows - row) {
        case 1:
            multiply_rows<1>(values, columns, in, first, out_step);
            break;
        case 2:
            multiply_rows<2>(values, columns, in, first, out_step);
            break;
        case 3:
            multiply_rows<3>(values, columns, in, first, out_step);
            break;
        default:
            multiply_rows<4>(values, columns, in, first, out_step);
        }
    }
}

void fold_mirror(const Tile& in, Tile& out)
{
    const size_t count = in.size();
    const size_t pairs = count / 2;
    const Row* rows = in.data();
    Row* sums = out.data();
    Row* differences = sums + count - pairs;
    for (size_t k = 0; k < pairs; ++k) {
        for (size_t lane = 0; lane < tile_width; lane += width) {
            const Complex front = load(rows[k], lane);
            const Complex back = load(rows[count - 1 - k], lane);
            store(front + back, sums[k], lane);
            store(front - back, differences[k], lane);
        }
    }
    if (count % 2 == 1)
        sums[pairs] = rows[pairs];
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
void multiply(const Weights& weights, const Row* in, Row* out, size_t out_step)
{
    HWY_DYNAMIC_DISPATCH(multiply)(weights, in, out, out_step);
}

HWY_EXPORT(fold_mirror);
void fold_mirror(const Tile& in, Tile& out) { HWY_DYNAMIC_DISPATCH(fold_mirror)(in, out); }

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
