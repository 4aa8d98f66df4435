// What has been tried on one payload so far. attempts.cc chooses the next step.
#pragma once

#include "link/decode/payload_hypothesis.h"

#include <deque>

namespace gr::noncoherent {

class PayloadTrial
{
public:
    PayloadTrial(const SampleBuffer& samples, const Burst& burst) : samples_(samples), burst_(burst)
    {
        hypotheses_.emplace_back(corrected(burst.corrections), burst, first_following());
    }

    const Burst& burst() const { return burst_; }
    bool is_uncorrected() const { return burst_.corrections.disturbance == Disturbance::none; }
    /// Echoes pass for an interferer, so that waits while following the paths pays.
    bool may_have_interferer() const
    {
        return is_uncorrected() && !(follows_paths() && may_iterate() &&
                                     sureness() > clearly * hypotheses_.front().sureness());
    }
    size_t hypotheses() const { return hypotheses_.size(); }
    PayloadHypothesis& latest() { return hypotheses_.back(); }
    const PayloadHypothesis& latest() const { return hypotheses_.back(); }
    /// Its index among the hypotheses: that which has passed, or else the decoder's favourite.
    size_t best() const
    {
        const auto merit = [](const PayloadHypothesis& one) {
            return std::tuple(one.has_passed(), one.may_iterate(), one.sureness());
        };
        return std::max_element(hypotheses_.begin(), hypotheses_.end(),
                                [&](const auto& a, const auto& b) { return merit(a) < merit(b); }) -
               hypotheses_.begin();
    }
    bool is_done() const { return hypotheses_[best()].has_passed(); }
    bool may_iterate() const { return hypotheses_[best()].may_iterate(); }
    float sureness() const { return hypotheses_[best()].sureness(); }
    bool follows_paths() const { return hypotheses_[best()].follows_paths(); }
    bool is_promising() const { return hypotheses_[best()].is_promising(); }
    void iterate() { hypotheses_[best()].iterate(); }

    /// Whether the latest hypothesis calls for it. Fading passes for steps of the gain, so a
    /// hypothesis that has had those undone never does.
    bool may_have_moved() const
    {
        return piloted(*burst_.plan.modem) != nullptr && !latest().follows_paths() &&
               !latest().is_steady() && !is_levelled(latest());
    }
    void follow_pilots()
    {
        const Burst& burst = latest().burst();
        if (!hypotheses_
                 .emplace_back(corrected(burst.corrections), burst, Following::paths_by_pilots)
                 .shows_motion())
            hypotheses_.pop_back();
    }

    bool may_sweep() const { return next_to_sweep() != nullptr; }
    void sweep()
    {
        const Burst& burst = next_to_sweep()->burst();
        hypotheses_.emplace_back(corrected(burst.corrections), burst,
                                 Following::paths_by_decisions);
    }

    void undo(Disturbance disturbance)
    {
        read_again(
            {burst_.corrections.mirror, disturbance, hypotheses_[best()].corrections().drift});
    }
    bool has_found(Disturbance disturbance) const
    {
        return std::any_of(hypotheses_.begin(), hypotheses_.end(),
                           [&](const PayloadHypothesis& one) {
                               return one.corrections().disturbance == disturbance;
                           });
    }
    /// A tracker follows a slow drift by itself, but paths do not.
    bool may_have_drifted() const
    {
        return burst_.drift != 0 ||
               (latest().follows_paths() && burst_.plan.format->has_pilots(burst_.plan));
    }
    void undo_drift()
    {
        const double drift = burst_.drift != 0 ? burst_.drift : latest().drift();
        if (drift == 0)
            return;
        // The burst's frequency is that in the middle of its preamble.
        Corrections corrections = burst_.corrections;
        const FramePlan& plan = burst_.plan;
        corrections.drift = {drift, burst_.sample_of(plan.training_start() +
                                                     plan.format->layout().preamble.size() / 2)};
        read_again(corrections);
    }
    void mirror() { read_again({!burst_.corrections.mirror, burst_.corrections.disturbance}); }

    /// Of the first hypothesis that has followed the paths, or 0.
    double doppler_spread() const
    {
        const auto first = std::find_if(hypotheses_.begin(), hypotheses_.end(),
                                        [](const auto& one) { return one.follows_paths(); });
        return first != hypotheses_.end() ? first->first_doppler_spread() : 0;
    }

    /// The hypothesis whose LLRs are worth keeping for a later transmission. Where paths move,
    /// those of the others are surer than they should be.
    const PayloadHypothesis& most_trusted() const
    {
        const auto merit = [](const PayloadHypothesis& one) {
            return std::tuple(one.has_transmission(), one.following() == Following::paths_by_pilots,
                              one.sureness());
        };
        return *std::max_element(hypotheses_.begin(), hypotheses_.end(),
                                 [&](const auto& a, const auto& b) { return merit(a) < merit(b); });
    }
    /// A burst that has failed is shown as it came.
    PayloadHypothesis& outcome() { return hypotheses_[is_done() ? best() : 0]; }

private:
    /// By this factor one hypothesis's sureness must pass another's to be no chance.
    static constexpr float clearly = 2;

    /// No one carrier and amplitude can stand for two antennas that send at once.
    Following first_following() const
    {
        return burst_.plan.is_alamouti() ? Following::paths_by_pilots : Following::carrier;
    }

    CorrectedSamples corrected(Corrections corrections) const
    {
        const Steady steady{{burst_.origin, burst_.sample_of(burst_.plan.burst_symbols() - 1)},
                            burst_.sample_of(burst_.plan.training_start()),
                            keyed()};
        return {samples_, corrections, span_of(burst_), steady, burst_.sps};
    }

    Keyed keyed() const
    {
        const FramePlan& plan = burst_.plan;
        Keyed keyed{burst_.start.frequency / burst_.start.period,
                    1 / (1 + std::pow(10, plan.least_snr_db() / 10))};
        // Two bits a symbol tolerate any image, and one bit cannot be told from one.
        if (plan.modem->bits_per_block() <= 2 * plan.modem->block_len())
            return keyed;
        keyed.dense = {
            {burst_.sample_of(plan.payload_start()), burst_.sample_of(plan.burst_symbols())}};
        if (const size_t midamble = plan.midamble.count * plan.modem->block_len(); midamble > 0) {
            keyed.dense.push_back(
                {burst_.sample_of(plan.midamble_start() + midamble), keyed.dense[0].end});
            keyed.dense[0].end = burst_.sample_of(plan.midamble_start());
        }
        return keyed;
    }

    bool is_levelled(const PayloadHypothesis& hypothesis) const
    {
        return hypothesis.corrections().disturbance == Disturbance::gain_steps &&
               burst_.corrections.disturbance != Disturbance::gain_steps;
    }

    /// One for each way round that I and Q may be: the first, unless another is clearly better. A
    /// differential modem gains by a known phase even on a steady channel.
    const PayloadHypothesis* next_to_sweep() const
    {
        const Modem& modem = *burst_.plan.modem;
        if (!can_be_believed(modem) || burst_.plan.is_from_midamble ||
            (hypotheses_.front().is_steady() && !modem.is_differential()))
            return nullptr;
        const PayloadHypothesis* next = nullptr;
        for (const PayloadHypothesis& one : hypotheses_) {
            const bool is_new = std::none_of(
                hypotheses_.begin(), hypotheses_.end(), [&](const PayloadHypothesis& other) {
                    return other.following() == Following::paths_by_decisions &&
                           other.corrections().mirror == one.corrections().mirror;
                });
            if (is_new && !is_levelled(one) &&
                (next == nullptr || one.sureness() > clearly * next->sureness()))
                next = &one;
        }
        return next;
    }

    void read_again(Corrections corrections)
    {
        if (CorrectedSamples samples = corrected(corrections); samples.were_needed())
            if (auto burst = retrained(burst_, samples.samples(), corrections))
                hypotheses_.emplace_back(std::move(samples), std::move(*burst), first_following());
    }

    const SampleBuffer& samples_;
    const Burst& burst_;
    std::deque<PayloadHypothesis> hypotheses_;
};

} // namespace gr::noncoherent
