// Compares received symbols with what was sent, or is believed to have been.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

constexpr size_t max_antennas = 8;

/// The least-squares fit of each lane's symbols: received = gain * sent + error.
struct TileFit {
    /// One for each transmit antenna.
    std::array<Row, max_antennas> gains;
    /// Energy of what was sent, of gain * sent, and of the error.
    Lanes<float> sent;
    Lanes<float> signal;
    Lanes<float> error;
    /// Sampling late adds a share of the slope, next symbol less previous, to the error.
    Lanes<float> error_along_slope;
    Lanes<float> slope_energy;
};

/// `antennas` transmit antennas take turns, symbol by symbol. Overwrites `sent` with gain * sent.
void fit_tile(const Tile& received, Tile& sent, size_t antennas, TileFit& fit);

} // namespace gr::noncoherent::kernels
