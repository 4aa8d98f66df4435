// The chain in both directions, and the loop of iterative demodulation and decoding.
#include "fec/bit_chain.h"

#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Ends a decoding that has stalled, so that a lost word costs little more than a saved one.
class Progress
{
public:
    bool goes_on(const Llrs& extrinsic, int iterations)
    {
        // Near its threshold the code creeps, or even slips back, for about so long.
        constexpr int most_idle_iterations = 36;
        // The LLRs of a stalled word wander by less than this factor.
        constexpr float least_growth = 1.02F;
        // Capped, so that a few bits that grow ever surer do not pass for progress.
        constexpr float sure = 6;
        const float sureness =
            std::transform_reduce(extrinsic.begin(), extrinsic.end(), 0.0F, std::plus<>(),
                                  [](float llr) { return std::min(std::abs(llr), float{sure}); });
        idle_iterations_ += iterations;
        if (sureness > least_growth * best_) {
            best_ = sureness;
            idle_iterations_ = 0;
        }
        return idle_iterations_ < most_idle_iterations;
    }

private:
    float best_ = 0;
    int idle_iterations_ = 0;
};

} // namespace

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
    Decoder decoder = codec_.decoder(info_bits_, coded_bits_);
    Progress progress;
    Llrs priors;
    Llrs llrs;
    bool heeds_priors = true;
    for (int round = 1;; ++round) {
        if (heeds_priors) {
            Llrs latest = scramble(demodulate(priors));
            if (codec_.corrects_errors())
                latest = deinterleave(latest, coded_bits_);
            heeds_priors = latest != llrs;
            llrs = std::move(latest);
        }
        const int iterations = round == 1 ? schedule.first_iterations : schedule.later_iterations;
        CodecOutput output = decoder(llrs, iterations);
        if (output.extrinsic.empty() || round == schedule.most_rounds ||
            !progress.goes_on(output.extrinsic, iterations))
            return std::move(output.info);
        priors = interleave(output.extrinsic);
        priors.resize(modem_bits_);
        priors = scramble(std::move(priors));
    }
}

Bits BitChain::decode(Bits decisions) const
{
    decisions.resize(info_bits_);
    return scramble(std::move(decisions));
}

} // namespace gr::noncoherent
