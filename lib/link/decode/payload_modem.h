// A frame's modem, seen through its format's scrambling of the symbols.
#pragma once

#include "link/estimate/soft_estimator.h"
#include "link/frame/payload.h"

namespace gr::noncoherent {

/// Each call goes on from the block at which the last ended, so use a copy to start again.
class Demodulator
{
public:
    /// `reference` holds what a differential modem sends before its first block.
    Demodulator(const FramePlan& plan, const Symbols& reference);

    /// Adds the hard decisions of so many more blocks to `bits`.
    void decide(const Symbols& symbols, size_t blocks, Bits& bits);
    /// Demodulates one more block for each entry of `channel`. `priors` is empty, or covers the
    /// payload.
    Llrs llrs(const Symbols& symbols, std::vector<ChannelKnowledge> channel, const Llrs& priors);

private:
    const Inputs& next_blocks(const Symbols& symbols, size_t blocks);

    FramePlan plan_;
    Memory memory_;
    size_t block_ = 0;
};

/// What the transmit antennas together would have sent for a payload's bits.
class Remodulator
{
public:
    explicit Remodulator(const FramePlan& plan);

    /// Writes the blocks of `bits` that are new since the last call to their position in `sent`.
    void modulate(const Bits& bits, Samples& sent);

private:
    FramePlan plan_;
    Memory memory_;
    size_t block_ = 0;
};

/// The whole burst's symbols, given LLRs of the modem's bits. With none, only the pilots are known.
SoftSymbols expect_burst(const FramePlan& plan, const PilotedModem& modem, const Llrs& llrs);

} // namespace gr::noncoherent
