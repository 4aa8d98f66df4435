// A frame's modem, seen through its format's scrambling of the symbols.
#pragma once

#include "link/frame/payload.h"

namespace gr::noncoherent {

/// Each call goes on from the block at which the last ended, so use a copy to start again.
class Demodulator
{
public:
    /// `reference` holds what a differential modem sends before its first block.
    /// The symbols that it will be given begin with the payload's `first_block`.
    Demodulator(const FramePlan& plan, const Symbols& reference, size_t first_block = 0);

    /// Adds the hard decisions of so many more blocks to `bits`.
    void decide(const Symbols& symbols, size_t blocks, Bits& bits);
    /// Demodulates one more block for each entry of `channel`. `priors` is empty, or covers the
    /// payload.
    Llrs llrs(const Symbols& symbols, std::vector<ChannelKnowledge> channel, const Llrs& priors);

private:
    const Inputs& next_blocks(const Symbols& symbols, size_t blocks);

    FramePlan plan_;
    Memory memory_;
    size_t first_block_;
    size_t block_ = 0;
};

/// What the transmit antennas together would have sent for a payload's bits.
class Remodulator
{
public:
    /// Its bits will begin with the payload's `first_block`: 0 for a modem that has a memory.
    explicit Remodulator(const FramePlan& plan, size_t first_block = 0);

    /// Writes the blocks of `bits` that are new since the last call to their position in `sent`.
    void modulate(const Bits& bits, Samples& sent);

private:
    FramePlan plan_;
    Memory memory_;
    size_t first_block_;
    size_t block_ = 0;
};

/// The training symbols, and what a differential modem sends before its first block. Zeros if
/// those were lost.
Samples known_symbols(const FramePlan& plan);

} // namespace gr::noncoherent
