// Calls the modem or its trellis, and puts the format's scrambling on what they expect.
#include "link/decode/beliefs.h"

#include "dsp/statistics.h"
#include "link/estimate/feedback.h"
#include "link/estimate/flat_channel.h"

namespace gr::noncoherent {
namespace {

const Trellis* trellis_of(const Modem& modem)
{
    const auto* owner = dynamic_cast<const TrellisModem*>(&modem);
    return owner != nullptr ? &owner->trellis() : nullptr;
}

void scramble_means(const FramePlan& plan, Range blocks, SoftSymbols& symbols)
{
    gr_complex* means = &symbols.means[blocks.first * plan.modem->block_len()];
    plan.format->scramble(plan, Scrambling::apply, blocks.first, blocks.count, means, means);
    const Range known = overlap_of(blocks, plan.midamble);
    std::fill_n(symbols.variances.data() + known.first * plan.modem->block_len(),
                known.count * plan.modem->block_len(), 0);
}

/// `llrs` are those of the `blocks`.
void expect_blocks(const FramePlan& plan, const Llrs& llrs, Range blocks, SoftSymbols& symbols)
{
    const Modem& modem = *plan.modem;
    const Expectation out = symbols.from(blocks.first * modem.block_len());
    if (const PilotedModem* pilots = piloted(modem)) {
        pilots->expect(llrs.data(), blocks.count, out);
        scramble_means(plan, blocks, symbols);
    } else {
        Remodulator(plan, blocks.first).modulate(hard_decisions(llrs, llrs.size()), symbols.means);
    }
}

} // namespace

bool can_be_believed(const Modem& modem)
{
    return trellis_of(modem) != nullptr || !modem.is_differential();
}

SoftSymbols prior_symbols(const FramePlan& plan, size_t capacity)
{
    const Modem& modem = *plan.modem;
    const size_t length = modem.block_len();
    SoftSymbols symbols(capacity, Grounds::extrinsic);
    if (const PilotedModem* pilots = piloted(modem))
        pilots->expect(Llrs(modem.bits_per_block()).data(), 1, symbols.from(0));
    else if (const Trellis* trellis = trellis_of(modem))
        trellis->expect_each(nullptr, length, symbols.from(0));
    else
        std::fill_n(symbols.variances.data(), length, 1);
    for (size_t n = length; n < plan.payload_symbols(); n += length) {
        std::copy_n(symbols.means.data(), length, &symbols.means[n]);
        std::copy_n(symbols.variances.data(), length, &symbols.variances[n]);
    }
    scramble_means(plan, {0, plan.blocks}, symbols);
    return symbols;
}

SoftSymbols posterior_symbols(const FramePlan& plan, const Llrs& llrs, size_t capacity)
{
    SoftSymbols symbols(capacity, Grounds::posterior);
    expect_blocks(plan, llrs, {0, plan.blocks}, symbols);
    return symbols;
}

CoherentDemodulator::CoherentDemodulator(const FramePlan& plan)
    : plan_(plan),
      first_(plan.payload_start()),
      trellis_(trellis_of(*plan.modem)),
      posterior_(plan.payload_symbols(), Grounds::posterior)
{
}

Symbols CoherentDemodulator::symbols_of(const Equalised& burst, Range symbols) const
{
    Symbols part(1, symbols.count);
    std::copy_n(&burst.symbols[symbols.first], symbols.count, part.antennas[0].data());
    return part;
}

/// The phase counts as known, since its error is part of the noise.
std::vector<ChannelKnowledge> CoherentDemodulator::knowledge_of(const Equalised& burst,
                                                                Range blocks) const
{
    const size_t length = plan_.modem->block_len();
    std::vector<ChannelKnowledge> known(blocks.count);
    const float* amplitudes = &burst.amplitudes[first_ + blocks.first * length];
    for (ChannelKnowledge& block : known) {
        block = {1, mean_of(amplitudes, length), static_cast<float>(1 / least_phase_variance)};
        amplitudes += length;
    }
    return known;
}

Samples CoherentDemodulator::evidence_of(const Equalised& burst, Range blocks) const
{
    const size_t length = plan_.modem->block_len();
    Samples evidence(blocks.count * length);
    for (size_t n = 0, i = first_ + blocks.first * length; n < evidence.size(); ++n, ++i)
        evidence[n] = 2 * burst.amplitudes[i] * burst.symbols[i];
    plan_.format->scramble(plan_, Scrambling::undo, blocks.first, blocks.count, evidence.data(),
                           evidence.data());
    return evidence;
}

size_t CoherentDemodulator::believe(const Equalised& burst, Range part, SoftSymbols& beliefs)
{
    const size_t length = plan_.modem->block_len();
    const Range blocks{part.first / length, part.count / length};
    part.count = blocks.count * length;
    if (part.count == 0)
        return part.first;
    if (trellis_ != nullptr) {
        trellis_->expect_each(evidence_of(burst, blocks).data(), part.count,
                              posterior_.from(part.first));
        scramble_means(plan_, blocks, posterior_);
    } else {
        expect_blocks(plan_,
                      Demodulator(plan_, Symbols(1, 0), blocks.first)
                          .llrs(symbols_of(burst, {first_ + part.first, part.count}),
                                knowledge_of(burst, blocks), {}),
                      blocks, posterior_);
    }
    make_extrinsic(posterior_, burst, first_, part, plan_.modem->tx_antennas(), beliefs);
    return part.first + part.count;
}

Llrs CoherentDemodulator::llrs(const Equalised& burst, const Llrs& priors) const
{
    const Range all{0, plan_.blocks};
    if (trellis_ == nullptr || !trellis_->is_small()) {
        const size_t reference_len = plan_.modem->reference_len();
        return Demodulator(plan_, symbols_of(burst, {first_ - reference_len, reference_len}))
            .llrs(symbols_of(burst, {first_, plan_.payload_symbols()}), knowledge_of(burst, all),
                  priors);
    }
    Llrs llrs(plan_.blocks * plan_.modem->bits_per_block());
    trellis_->smooth(evidence_of(burst, all).data(), plan_.payload_symbols(),
                     priors.empty() ? nullptr : priors.data(), llrs.data(), {});
    return llrs;
}

SoftSymbols
CoherentDemodulator::beliefs(const Equalised& burst, const Llrs& llrs, const Llrs& priors)
{
    const size_t count = plan_.payload_symbols();
    const Range all{0, plan_.blocks};
    SoftSymbols found = prior_symbols(plan_, count);
    if (trellis_ == nullptr) {
        expect_blocks(plan_, summed(llrs, priors), all, posterior_);
    } else if (trellis_->is_small()) {
        trellis_->smooth(evidence_of(burst, all).data(), count, priors.data(), nullptr,
                         posterior_.from(0));
        scramble_means(plan_, all, posterior_);
    } else {
        believe(burst, {0, count}, found);
        return found;
    }
    make_extrinsic(posterior_, burst, first_, {0, count}, plan_.modem->tx_antennas(), found);
    return found;
}

Llrs summed(Llrs llrs, const Llrs& more)
{
    std::transform(more.begin(), more.end(), llrs.begin(), llrs.begin(), std::plus<>());
    return llrs;
}

} // namespace gr::noncoherent
