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

Demodulator::Demodulator(const FramePlan& plan, const Symbols& reference)
    : plan_(plan), memory_(plan.modem->begin_reception(inputs_at(reference.antennas, 0)))
{
}

const Inputs& Demodulator::next_blocks(const Symbols& symbols, size_t blocks)
{
    const size_t length = plan_.modem->block_len();
    const Scratch& plain = scratch(symbols.antennas.size(), blocks * length);
    for (size_t antenna = 0; antenna < plain.outputs.size(); ++antenna)
        plan_.format->scramble(plan_, Scrambling::undo, block_, blocks,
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

Remodulator::Remodulator(const FramePlan& plan)
    : plan_(plan),
      memory_(plan.modem->begin_transmission(
          scratch(plan.modem->tx_antennas(), plan.modem->reference_len()).outputs))
{
}

void Remodulator::modulate(const Bits& bits, Samples& sent)
{
    const Modem& modem = *plan_.modem;
    const size_t blocks = bits.size() / modem.bits_per_block() - block_;
    const Outputs& antennas = scratch(modem.tx_antennas(), blocks * modem.block_len()).outputs;
    modem.modulate(&bits[block_ * modem.bits_per_block()], blocks, antennas, memory_);
    sum_into_first(antennas, blocks * modem.block_len());
    plan_.format->scramble(plan_, Scrambling::apply, block_, blocks, antennas[0],
                           &sent[block_ * modem.block_len()]);
    block_ += blocks;
}

SoftSymbols expect_burst(const FramePlan& plan, const PilotedModem& modem, const Llrs& llrs)
{
    SoftSymbols burst{plan.format->training_symbols(plan), {}};
    const size_t training_len = plan.format->layout().blank.size();
    burst.means.resize(plan.burst_symbols());
    burst.variances.resize(plan.burst_symbols());
    const Expectation payload{&burst.means[training_len], &burst.variances[training_len]};
    if (llrs.empty()) { // then every block is expected alike
        const size_t length = plan.modem->block_len();
        modem.expect(Llrs(plan.modem->bits_per_block()).data(), 1, payload);
        for (size_t n = length; n < plan.payload_symbols(); n += length) {
            std::copy_n(payload.means, length, payload.means + n);
            std::copy_n(payload.variances, length, payload.variances + n);
        }
    } else {
        modem.expect(llrs.data(), plan.blocks, payload);
    }
    plan.format->scramble(plan, Scrambling::apply, 0, plan.blocks, payload.means, payload.means);
    return burst;
}

} // namespace gr::noncoherent
