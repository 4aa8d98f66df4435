// Reads a header through paths that move, or that come from several transmit antennas.
#pragma once

#include "link/estimate/moving_equaliser.h"
#include "link/estimate/symbol_reader.h"
#include "link/sync/training_layout.h"

namespace gr::noncoherent {

/// For one header. `layout` must outlive it.
class HeaderEqualiser
{
public:
    /// `start` may have no paths.
    HeaderEqualiser(const SymbolReader& reader,
                    const Sync& sync,
                    const TrainingLayout& layout,
                    TxAntennas tx,
                    const Response& start,
                    Motion motion);

    /// Of the coded bits.
    Llrs llrs();
    /// Follows the paths along the header's own decisions first. Gives guesses at the coded bits,
    /// the likeliest first, or none if no preamble starts at the sync.
    std::vector<Llrs> sweep();

    /// What the paths have left of the carrier offset, in radians per symbol.
    double frequency() const { return paths_.frequency(); }

private:
    const TrainingLayout& layout_;
    Symbols halves_;
    SoftSymbols beliefs_;
    MovingEqualiser paths_;
};

} // namespace gr::noncoherent
