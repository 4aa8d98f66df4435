#pragma once

#include "link/carrier_track.h"
#include "link/cells.h"
#include "link/sampler.h"

namespace gr::noncoherent {

/// Follows a burst's clock and carrier from stretch to stretch of its symbols.
class Tracker
{
public:
    /// `start` is at the burst's first symbol.
    explicit Tracker(const Sync& start);

    /// For the next symbol.
    const Sync& sync() const { return sync_; }
    const CarrierTrack& carrier() const { return carrier_; }

    /// Moves past symbols that taught nothing.
    void skip(size_t symbols);

    /// Moves past `symbols` that were read with `sync()`, and learns from their cells. `symmetry`
    /// is 1 if the symbols were known, the modem's if they were decided, and 0 to leave the
    /// carrier.
    void learn(const Cell* cells, size_t symbols, size_t cell_len, float noise, unsigned symmetry);

private:
    void learn_clock(Lateness lateness, double middle);

    Sync sync_;
    /// The number of the next symbol.
    double symbol_ = 0;
    double nominal_period_;
    /// Sample time against symbol number.
    Trend clock_;
    CarrierTrack carrier_;
};

} // namespace gr::noncoherent
