// Frequencies, with a different one or a different sequence in each lane.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// out[k] = in[k] * exp(-j k radians). The tiles may be the same.
void derotate(const Tile& in, const Lanes<float>& radians, Tile& out);

/// out[k] = in[k] * conj(by[k]). The tiles may be the same.
void multiply_conjugate(const Tile& in, const Tile& by, Tile& out);

/// Lane n of row k becomes in[n + k * spacing] * weights[k].
void load_weighted(const gr_complex* in,
                   size_t spacing,
                   const std::vector<gr_complex>& weights,
                   Tile& out);

/// The FFT of every lane. Library transforms take one sequence at a time.
class TileFft
{
public:
    /// `size` is a power of two.
    explicit TileFft(size_t size);

    size_t size() const { return positions_.size(); }

    /// Pads `in` with zeros, and writes the power in every bin.
    void powers(const Tile& in, RealTile& out) const;

private:
    std::vector<uint32_t> positions_;
    std::vector<gr_complex> twiddles_;
};

} // namespace gr::noncoherent::kernels
