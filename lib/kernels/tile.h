// Tiles give each vector lane a block of its own. A detector then reads like scalar code, and
// a block's result cannot depend on its neighbours or on how a stream was cut.
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent::kernels {

/// Blocks in a tile. Targets with narrower vectors take several passes.
constexpr size_t tile_width = 16;

/// Never return one by value: GCC does not align the space that it sets aside for a result.
template <class T>
struct alignas(tile_width * sizeof(T)) Lanes : std::array<T, tile_width> {
};

/// One sample of every block.
struct Row {
    Lanes<float> re;
    Lanes<float> im;

    gr_complex at(size_t lane) const { return {re[lane], im[lane]}; }
    void set(size_t lane, gr_complex value)
    {
        re[lane] = value.real();
        im[lane] = value.imag();
    }
};

using Tile = std::vector<Row>;
using IndexTile = std::vector<Lanes<int32_t>>;
using RealTile = std::vector<Lanes<float>>;

/// Reads 1 to `tile_width` blocks of `tile.size()` samples. Spare lanes repeat the last block.
/// Blocks start `stride` samples apart, so they may overlap.
void load_tile(const gr_complex* samples, size_t blocks, Tile& tile, size_t stride);

inline void load_tile(const gr_complex* samples, size_t blocks, Tile& tile)
{
    load_tile(samples, blocks, tile, tile.size());
}

void store_tile(const Tile& tile, size_t blocks, gr_complex* samples);

/// Writes each block's values one after another.
void store_reals(const RealTile& tile, size_t blocks, float* values);

/// Scales each block so that the sizes of its parts add up to 1, which keeps its squares within a
/// float. Writes that factor, and the block's energy after it.
void normalise_tile(Tile& tile, Lanes<float>& factors, Lanes<float>& energies);
void scale_tile(Tile& tile, const Lanes<float>& factors);

/// Calls `work(first, count)` for each tile's worth of `blocks`.
template <class Work>
void for_each_tile(size_t blocks, Work work)
{
    for (size_t first = 0; first < blocks; first += tile_width)
        work(first, std::min(tile_width, blocks - first));
}

} // namespace gr::noncoherent::kernels
