// Real linear maps of every block in a tile.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// A real matrix, stored row by row.
struct Weights {
    size_t rows = 0;
    size_t columns = 0;
    std::vector<float> values;
};

/// out[row * out_step] = sum over the columns of weights[row][column] * in[column].
void multiply(const Weights& weights, const Row* in, Row* out, size_t out_step);

/// Pairs each row of `in` with its mirror image. The sums, and the middle row if there is one,
/// go to the front of `out`, and the differences after them.
void fold_mirror(const Tile& in, Tile& out);

/// The Householder basis in O(K): K samples to K - 1 coordinates, and back.
void householder_project(const Tile& samples, Tile& coordinates);
void householder_expand(const Tile& coordinates, Tile& samples);

} // namespace gr::noncoherent::kernels
