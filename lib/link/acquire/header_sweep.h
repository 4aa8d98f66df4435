// Reads a header through paths that move, or that come from several transmit antennas.
#pragma once

#include "link/estimate/moving_paths.h"
#include "link/estimate/symbol_reader.h"
#include "link/sync/training_layout.h"
#include "link/sync/tx_antennas.h"

namespace gr::noncoherent {

struct SweptHeader {
    /// Readings of the coded bits, the likeliest first. None if no preamble starts at the sync.
    std::vector<Llrs> guesses;
    /// What the paths have left of the carrier offset, in radians per symbol.
    double frequency = 0;
};

/// `start` may have no paths. If they move, they are followed along the header's own decisions.
SweptHeader sweep_header(const SymbolReader& reader,
                         const Sync& sync,
                         const TrainingLayout& layout,
                         TxAntennas tx,
                         const Response& start,
                         Motion motion);

} // namespace gr::noncoherent
