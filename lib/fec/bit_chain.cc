// The chain in both directions, and the loop of iterative demodulation and decoding.
#include "fec/bit_chain.h"

#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {

BitChain::BitChain(const Codec& codec, size_t info_bits, size_t block_bits)
    : codec_(codec),
      info_bits_(info_bits),
      block_bits_(block_bits),
      coded_bits_(codec.coded_length(info_bits, block_bits)),
      modem_bits_(round_up(coded_bits_, block_bits))
{
}

Bits BitChain::encode(Bits info) const
{
    Bits coded = codec_.encode(std::move(info), coded_bits_);
    if (codec_.corrects_errors())
        coded = interleave(coded);
    coded.resize(modem_bits_);
    return scramble(std::move(coded));
}

Bits BitChain::decode(const SoftSource& demodulate, const Schedule& schedule) const
{
    TurboLoop loop(*this, demodulate);
    Bits info = loop.run_round(schedule.first_iterations);
    for (int round = 1; round < schedule.most_rounds && loop.may_improve(); ++round)
        info = loop.run_round(schedule.later_iterations);
    return info;
}

Bits BitChain::decode(Bits decisions) const
{
    decisions.resize(info_bits_);
    return scramble(std::move(decisions));
}

TurboLoop::TurboLoop(const BitChain& chain, SoftSource demodulate, Decoder decoder)
    : chain_(chain),
      demodulate_(std::move(demodulate)),
      decoder_(decoder ? std::move(decoder)
                       : chain.codec_.decoder(chain.info_bits_, chain.coded_bits_))
{
}

Bits TurboLoop::run_round(int iterations)
{
    if (heeds_priors_) {
        Llrs priors;
        if (!extrinsic_.empty()) {
            priors = interleave(extrinsic_);
            priors.resize(chain_.modem_bits_);
        }
        Llrs latest = scramble(demodulate_(scramble(std::move(priors))));
        if (chain_.codec_.corrects_errors())
            latest = deinterleave(latest, chain_.coded_bits_);
        heeds_priors_ = latest != llrs_;
        llrs_ = std::move(latest);
    }
    CodecOutput output = decoder_(llrs_, iterations);
    extrinsic_ = std::move(output.extrinsic);

    // The LLRs of a stalled word wander by less than this factor.
    constexpr float least_growth = 1.02F;
    // Capped, so that a few bits that grow ever surer do not pass for progress.
    constexpr float sure = 4.6F;
    const float sureness =
        std::transform_reduce(extrinsic_.begin(), extrinsic_.end(), 0.0F, std::plus<>(),
                              [](float llr) { return std::min(std::abs(llr), float{sure}); }) /
        static_cast<float>(std::max<size_t>(extrinsic_.size(), 1));
    idle_iterations_ += iterations;
    if (sureness > least_growth * best_sureness_) {
        best_sureness_ = sureness;
        idle_iterations_ = 0;
    }
    return std::move(output.info);
}

bool TurboLoop::may_improve() const
{
    // Near its threshold the code creeps, or even slips back, for about so long.
    constexpr int most_idle_iterations = 36;
    return !extrinsic_.empty() && idle_iterations_ < most_idle_iterations;
}

} // namespace gr::noncoherent
