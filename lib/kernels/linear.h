// Real linear maps of every block in a tile.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// How the second half of a row follows from its first.
enum class RowParity { none, even, odd };

/// A real matrix, stored row by row. Even and odd rows hold their first half only, and the
/// middle weight of an even row is halved.
struct Weights {
    size_t rows = 0;
    size_t columns = 0;
    std::vector<float> values;
    RowParity parity = RowParity::none;
};

/// out[row * out_step] = sum over the columns of weights[row][column] * in[column].
void multiply(const Weights& weights, const Tile& in, Row* out, size_t out_step = 1);

/// The longest block whose cosine transform fits the registers.
constexpr size_t max_fast_cosine = 16;

/// The cosine basis in O(K log K), for blocks of that length or half of it.
void cosine_project(const Tile& samples, Tile& coordinates);

/// The Householder basis in O(K): K samples to K - 1 coordinates, and back.
void householder_project(const Tile& samples, Tile& coordinates);
void householder_expand(const Tile& coordinates, Tile& samples);

} // namespace gr::noncoherent::kernels
