// A fast, seeded source of Gaussian noise.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// Sixteen xoshiro128++ generators, one a lane.
using GeneratorState = std::array<Lanes<uint32_t>, 4>;

/// Writes complex Gaussian samples of variance 1. `count` is a multiple of `tile_width`.
void fill_gaussian(GeneratorState& state, size_t count, gr_complex* out);

} // namespace gr::noncoherent::kernels
