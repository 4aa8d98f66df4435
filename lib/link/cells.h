// A cell is a run of symbols over which the channel counts as constant: one block of a block
// modem. All that the receiver learns after acquisition comes from fitting cells.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

struct Cell {
    /// From the first transmit antenna to the first receive antenna.
    gr_complex gain;
    /// Powers in a symbol, averaged over the receive antennas.
    float signal = 0;
    float noise = 0;
    /// How late the symbols were sampled, in symbols, is lateness / lateness_weight; its variance
    /// is noise / (2 lateness_weight).
    float lateness = 0;
    float lateness_weight = 0;
};

/// The middle of the cell that starts at symbol `first`.
inline double cell_middle(size_t first, size_t cell_len)
{
    return static_cast<double>(2 * first + cell_len - 1) / 2;
}

/// Fits received = gain * sent + noise, with a gain for each path in each cell.
class CellFitter
{
public:
    CellFitter(size_t cell_len, size_t tx_antennas) : cell_len_(cell_len), tx_antennas_(tx_antennas)
    {
    }

    size_t cell_len() const { return cell_len_; }

    /// `sent` is the sum over the transmit antennas, which take turns. Writes gain * sent to
    /// `models` if it is not empty.
    void fit(const Inputs& received,
             const gr_complex* sent,
             size_t count,
             Cell* cells,
             const Outputs& models = {}) const;

private:
    size_t cell_len_;
    size_t tx_antennas_;
};

/// The noise of the ordinary cells, whatever has spoiled a few.
float typical_noise(const Cell* cells, size_t count);

struct Lateness {
    /// At most half a symbol either way.
    double symbols = 0;
    /// 1 / variance; 0 if the cells held nothing.
    double precision = 0;
};

/// What the cells say together, each trusted by its own noise where that is above `noise`.
Lateness lateness_of(const Cell* cells, size_t count, float noise);

} // namespace gr::noncoherent
