// Carries the modem's memory and the scrambler's position from one run of blocks to the next.
#include "link/decode/payload_modem.h"

namespace gr::noncoherent {
namespace {

/// Buffers for a run of blocks, and pointers to them. They live until this thread's next call.
struct Scratch {
    std::vector<Samples> buffers;
    Outputs outputs;
    Inputs inputs;
};

const Scratch& scratch(size_t antennas, size_t length)
{
    thread_local Scratch kept;
    kept.buffers.resize(std::max(kept.buffers.size(), antennas));
    kept.outputs.resize(antennas);
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        Samples& buffer = kept.buffers[antenna];
        buffer.resize(std::max(buffer.size(), length + kernels::overhang));
        kept.outputs[antenna] = buffer.data();
    }
    kept.inputs.assign(kept.outputs.begin(), kept.outputs.end());
    return kept;
}

} // namespace

Demodulator::Demodulator(const FramePlan& plan, const Symbols& reference, size_t first_block)
    : plan_(plan),
      memory_(plan.modem->begin_reception(inputs_at(reference.antennas, 0))),
      first_block_(first_block)
{
}

const Inputs& Demodulator::next_blocks(const Symbols& symbols, size_t blocks)
{
    const size_t length = plan_.modem->block_len();
    const Scratch& plain = scratch(symbols.antennas.size(), blocks * length);
    for (size_t antenna = 0; antenna < plain.outputs.size(); ++antenna)
        plan_.format->scramble(plan_, Scrambling::undo, first_block_ + block_, blocks,
                               &symbols.antennas[antenna][block_ * length], plain.outputs[antenna]);
    block_ += blocks;
    return plain.inputs;
}

void Demodulator::decide(const Symbols& symbols, size_t blocks, Bits& bits)
{
    const size_t decided = bits.size();
    bits.resize(decided + blocks * plan_.modem->bits_per_block());
    plan_.modem->demodulate(next_blocks(symbols, blocks), blocks, &bits[decided], memory_);
}

Llrs Demodulator::llrs(const Symbols& symbols,
                       std::vector<ChannelKnowledge> channel,
                       const Llrs& priors)
{
    const size_t bits = plan_.modem->bits_per_block();
    for (size_t block = 0; block < channel.size() && !priors.empty(); ++block)
        channel[block].priors = &priors[(block_ + block) * bits];
    Llrs llrs(channel.size() * bits);
    plan_.modem->soft_demodulate(next_blocks(symbols, channel.size()), channel.size(),
                                 channel.data(), llrs.data(), memory_);
    return llrs;
}

Remodulator::Remodulator(const FramePlan& plan, size_t first_block)
    : plan_(plan),
      memory_(plan.modem->begin_transmission(
          scratch(plan.modem->tx_antennas(), plan.modem->reference_len()).outputs)),
      first_block_(first_block)
{
}

void Remodulator::modulate(const Bits& bits, Samples& sent)
{
    const Modem& modem = *plan_.modem;
    const size_t blocks = bits.size() / modem.bits_per_block() - block_;
    const Outputs& antennas = scratch(modem.tx_antennas(), blocks * modem.block_len()).outputs;
    modem.modulate(&bits[block_ * modem.bits_per_block()], blocks, antennas, memory_);
    sum_into_first(antennas, blocks * modem.block_len());
    const size_t first = first_block_ + block_;
    plan_.format->scramble(plan_, Scrambling::apply, first, blocks, antennas[0],
                           &sent[first * modem.block_len()]);
    block_ += blocks;
}

Samples known_symbols(const FramePlan& plan)
{
    if (plan.is_from_midamble)
        return Samples(plan.payload_start());
    Samples known = plan.format->training_symbols(plan);
    const size_t count = plan.modem->reference_len();
    const Outputs& reference = scratch(plan.modem->tx_antennas(), count).outputs;
    plan.modem->begin_transmission(reference);
    sum_into_first(reference, count);
    known.insert(known.end(), reference[0], reference[0] + count);
    return known;
}

} // namespace gr::noncoherent
