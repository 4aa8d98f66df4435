// Moves blocks between a stream and the lanes of a tile.
#include "kernels/tile.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tile.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

using Square = std::array<Real, width>;

#if HWY_TARGET == HWY_AVX2
HWY_INLINE std::array<Real, 4> transposed_halves(const Real* rows)
{
    const auto first = zip<1>(rows[0], rows[1]);
    const auto second = zip<1>(rows[2], rows[3]);
    const auto low = zip<2>(first[0], second[0]);
    const auto high = zip<2>(first[1], second[1]);
    return {low[0], low[1], high[0], high[1]};
}

HWY_INLINE void transpose(Square& square)
{
    const auto top = transposed_halves(square.data());
    const auto bottom = transposed_halves(&square[4]);
#pragma GCC unroll 4
    for (size_t row = 0; row < 4; ++row) {
        const auto zipped = zip<4>(top[row], bottom[row]);
        square[row] = zipped[0];
        square[row + 4] = zipped[1];
    }
}
#else
/// Each round of unzipping turns an element's index by one bit; log2(width) rounds swap its row
/// and its column.
HWY_INLINE void transpose(Square& square)
{
#pragma GCC unroll 4
    for (size_t round = 1; round < width; round *= 2) {
        const Square before = square;
#pragma GCC unroll 8
        for (size_t pair = 0; pair < width / 2; ++pair) {
            const Complex halves = unzip(before[2 * pair], before[2 * pair + 1]);
            square[pair] = halves.re;
            square[pair + width / 2] = halves.im;
        }
    }
}
#endif

template <bool Full>
HWY_INLINE void
load_squares(const float* parts, size_t blocks, size_t columns, size_t pitch, Lanes<float>* rows)
{
    constexpr size_t cache_line = 64 / sizeof(float);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        for (size_t next = 0; next < columns; next += width) {
            const size_t column = std::min(next, columns - width); // the last square overlaps
            // The next tile is often in another core's cache, where the block upstream wrote it.
            for (size_t line = 0; Full && line < width * width; line += cache_line)
                __builtin_prefetch(parts + (tile_width + lane) * pitch + column * width + line);
            Square square;
            const float* source = parts + std::min(lane, blocks - 1) * pitch + column;
#pragma GCC unroll 16
            for (size_t i = 0; i < width; ++i) {
                square[i] = hn::LoadU(floats, source);
                source += Full || lane + i + 1 < blocks ? pitch : 0;
            }
            transpose(square);
#pragma GCC unroll 16
            for (size_t i = 0; i < width; ++i)
                store(square[i], rows[column + i], lane);
        }
    }
}

} // namespace

void load_tile(const gr_complex* samples, size_t blocks, Tile& tile, size_t stride)
{
    const size_t columns = 2 * tile.size();
    const size_t pitch = 2 * stride;
    const auto* parts = reinterpret_cast<const float*>(samples);
    auto* rows = reinterpret_cast<Lanes<float>*>(tile.data());
    if (columns < width) {
        for (size_t lane = 0; lane < tile_width; ++lane)
            for (size_t column = 0; column < columns; ++column)
                rows[column][lane] = parts[std::min(lane, blocks - 1) * pitch + column];
        return;
    }
    if (blocks == tile_width)
        load_squares<true>(parts, blocks, columns, pitch, rows);
    else
        load_squares<false>(parts, blocks, columns, pitch, rows);
}

void store_rows(const Lanes<float>* rows, size_t columns, size_t blocks, float* parts)
{
    if (columns < width) {
        for (size_t lane = 0; lane < blocks; ++lane)
            for (size_t column = 0; column < columns; ++column)
                parts[lane * columns + column] = rows[column][lane];
        return;
    }
    for (size_t lane = 0; lane < blocks; lane += width) {
        for (size_t next = 0; next < columns; next += width) {
            const size_t column = std::min(next, columns - width);
            Square square;
#pragma GCC unroll 16
            for (size_t i = 0; i < width; ++i)
                square[i] = load(rows[column + i], lane);
            transpose(square);
#pragma GCC unroll 16
            for (size_t i = 0; i < width; ++i)
                if (lane + i < blocks)
                    hn::StoreU(square[i], floats, parts + (lane + i) * columns + column);
        }
    }
}

void normalise_tile(Tile& tile, Lanes<float>& factors, Lanes<float>& energies)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real factor = unit_scale(tile.data(), tile.size(), lane);
        Real energy = splat(0);
        for (Row& row : tile) {
            const Complex value = load(row, lane) * factor;
            energy = energy + norm(value);
            store(value, row, lane);
        }
        store(factor, factors, lane);
        store(energy, energies, lane);
    }
}

void scale_tile(Tile& tile, const Lanes<float>& factors)
{
    for (Row& row : tile)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(load(row, lane) * load(factors, lane), row, lane);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(load_tile);
void load_tile(const gr_complex* samples, size_t blocks, Tile& tile, size_t stride)
{
    HWY_DYNAMIC_DISPATCH(load_tile)(samples, blocks, tile, stride);
}

HWY_EXPORT(store_rows);
void store_tile(const Tile& tile, size_t blocks, gr_complex* samples)
{
    HWY_DYNAMIC_DISPATCH(store_rows)
    (reinterpret_cast<const Lanes<float>*>(tile.data()), 2 * tile.size(), blocks,
     reinterpret_cast<float*>(samples));
}

void store_reals(const RealTile& tile, size_t blocks, float* values)
{
    HWY_DYNAMIC_DISPATCH(store_rows)(tile.data(), tile.size(), blocks, values);
}

HWY_EXPORT(normalise_tile);
void normalise_tile(Tile& tile, Lanes<float>& factors, Lanes<float>& energies)
{
    HWY_DYNAMIC_DISPATCH(normalise_tile)(tile, factors, energies);
}

HWY_EXPORT(scale_tile);
void scale_tile(Tile& tile, const Lanes<float>& factors)
{
    HWY_DYNAMIC_DISPATCH(scale_tile)(tile, factors);
}

} // namespace gr::noncoherent::kernels
#endif
