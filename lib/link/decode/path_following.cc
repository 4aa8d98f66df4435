// Reads a burst with a steady clock and carrier, and leaves all that changes to its paths.
#include "link/decode/estimation.h"
#include "link/decode/payload_modem.h"
#include "link/estimate/flat_channel.h"
#include "link/estimate/moving_equaliser.h"

namespace gr::noncoherent {
namespace {

/// Still paths seldom reach it, and those that move enough to cost a packet give several times
/// more.
constexpr float least_motion_evidence = 10;

/// A chance of error of 2e-9.
constexpr float certain_llr = 20;

Response training_response(const Burst& burst)
{
    if (burst.combining.equaliser)
        return burst.combining.equaliser->response();
    const float noise = std::clamp(burst.training_noise(), least_noise, 1.0F);
    return {{{{0, std::sqrt(1 - noise)}}, noise}};
}

class PathFollowing final : public Estimation
{
public:
    PathFollowing(const Burst& burst,
                  const PilotedModem& modem,
                  MovingEqualiser equaliser,
                  const PathBeliefs& pilots)
        : plan_(burst.plan),
          modem_(modem),
          start_(burst.start),
          training_len_(plan_.format->layout().blank.size()),
          equaliser_(std::move(equaliser))
    {
        equalise(pilots);
    }

    Bits decisions() const override
    {
        Bits bits;
        Demodulator(plan_, Symbols(1, 0)).decide(payload(), plan_.blocks, bits);
        return bits;
    }

    Llrs demodulate(const Llrs& priors) override
    {
        if (!priors.empty()) {
            std::transform(llrs_.begin(), llrs_.end(), priors.begin(), llrs_.begin(),
                           std::plus<>());
            SoftSymbols posterior = expect_burst(plan_, modem_, llrs_);
            posterior.is_posterior = true;
            equalise({expect_burst(plan_, modem_, priors), posterior});
        }
        llrs_ = Demodulator(plan_, Symbols(1, 0)).llrs(payload(), knowledge(), priors);
        return llrs_;
    }

    Findings conclude(Bits sent) override
    {
        if (!sent.empty()) { // or the paths' errors would pass for noise
            Llrs sure(sent.size());
            std::transform(sent.begin(), sent.end(), sure.begin(),
                           [](uint8_t bit) { return bit != 0 ? certain_llr : -certain_llr; });
            const SoftSymbols known = expect_burst(plan_, modem_, sure);
            equalise({known, known});
        }
        const float amplitude = std::sqrt(std::max(1 - output_.levels[0].noise, least_noise));
        return {with_bits({payload(), {}, {}, {}, 0}, sent.empty() ? decisions() : std::move(sent),
                          plan_),
                start_.frequency + equaliser_.frequency(),
                start_.after(static_cast<double>(plan_.burst_symbols())),
                std::make_shared<Equaliser>(equaliser_.typical_response(), symbol_variance_,
                                            amplitude)};
    }

private:
    void equalise(const PathBeliefs& beliefs)
    {
        output_ = equaliser_.equalise(beliefs);
        symbol_variance_ = 0;
        for (const PathBeliefs::Step& step : beliefs.steps)
            symbol_variance_ += step.variance / static_cast<float>(beliefs.steps.size());
    }

    Symbols payload() const
    {
        const size_t count = plan_.payload_symbols();
        Symbols symbols(1, count);
        std::copy_n(&output_.symbols[training_len_], count, symbols.antennas[0].data());
        symbols.intervals = {{0, count, start_.after(static_cast<double>(training_len_))}};
        return symbols;
    }

    /// The phase counts as known, since its error is part of the noise.
    std::vector<ChannelKnowledge> knowledge() const
    {
        const size_t length = plan_.modem->block_len();
        std::vector<ChannelKnowledge> blocks;
        blocks.reserve(plan_.blocks);
        for (size_t first = training_len_; blocks.size() < plan_.blocks; first += length) {
            const GainAndNoise early = output_.levels[first / gain_step_symbols];
            const GainAndNoise late = output_.levels[(first + length - 1) / gain_step_symbols];
            blocks.push_back({early.noise, (early.amplitude + late.amplitude) / 2,
                              static_cast<float>(1 / least_phase_variance)});
        }
        return blocks;
    }

    FramePlan plan_;
    const PilotedModem& modem_;
    Sync start_;
    size_t training_len_;
    MovingEqualiser equaliser_;
    MovingEqualiser::Output output_;
    float symbol_variance_ = 1;
    Llrs llrs_;
};

} // namespace

std::unique_ptr<Estimation>
make_path_following(const SymbolReader& reader, const Burst& burst, const PilotedModem& pilots)
{
    const SoftSymbols known = expect_burst(burst.plan, pilots, {});
    const PathBeliefs beliefs(known, known);
    MovingEqualiser equaliser(
        reader.read_halves({{0, burst.plan.burst_symbols() + echo_reach, burst.start}}),
        training_response(burst));
    equaliser.refit(beliefs);
    if (!(equaliser.motion_evidence() > least_motion_evidence))
        return nullptr;
    return std::make_unique<PathFollowing>(burst, pilots, std::move(equaliser), beliefs);
}

} // namespace gr::noncoherent
