// What has been tried on one header so far. attempts.cc chooses the next step.
#pragma once

#include "link/acquire/coherent_search.h"
#include "link/acquire/header_hypothesis.h"

#include <deque>

namespace gr::noncoherent {

class HeaderTrial
{
public:
    HeaderTrial(const SampleBuffer& samples, Candidate candidate, size_t sps)
        : samples_(samples), candidate_(std::move(candidate)), sps_(sps)
    {
        if (!is_onset())
            hypotheses_.emplace_back(samples_, candidate_, Disturbance::none, sps_);
    }

    const Candidate& candidate() const { return candidate_; }
    bool is_onset() const { return candidate_.evidence == Evidence::onset; }
    bool has_more_aliases() const { return aliases_tried_ < candidate_.aliases.size(); }
    size_t hypotheses() const { return hypotheses_.size(); }
    const HeaderHypothesis& latest() const { return hypotheses_.back(); }
    /// The hypothesis that the outcome has come of.
    size_t best() const { return best_hypothesis_; }
    bool is_done() const { return rank(best_) > rank(HeaderFault::damaged); }

    void read(Outcome (HeaderHypothesis::*way)()) { read(hypotheses() - 1, way); }
    void sweep() { read(likeliest_index(), &HeaderHypothesis::read_swept); }

    void search_near_onset()
    {
        if (auto found = search_coherently(samples_, candidate_, sps_)) {
            candidate_ = std::move(*found);
            hypotheses_.emplace_back(samples_, candidate_, Disturbance::none, sps_);
        }
    }

    void take_next_alias()
    {
        hypotheses_.emplace_back(samples_, candidate_.aliases[aliases_tried_++], Disturbance::none,
                                 sps_);
    }

    void undo_gain_steps()
    {
        if (!hypotheses_.emplace_back(samples_, candidate_, Disturbance::gain_steps, sps_)
                 .were_corrections_needed())
            hypotheses_.pop_back();
    }

    Outcome& outcome() { return best_; }

    /// If it can be, one that shows the samples as they came.
    const HeaderHypothesis& likeliest() const { return hypotheses_[likeliest_index()]; }

private:
    void read(size_t hypothesis, Outcome (HeaderHypothesis::*way)())
    {
        if (Outcome outcome = (hypotheses_[hypothesis].*way)(); rank(outcome) > rank(best_)) {
            best_ = std::move(outcome);
            best_hypothesis_ = hypothesis;
        }
    }

    size_t likeliest_index() const
    {
        const auto merit = [](const HeaderHypothesis& one) {
            return std::tuple(!one.training().is_silent(),
                              one.corrections().disturbance == Disturbance::none, one.evidence());
        };
        return std::max_element(hypotheses_.begin(), hypotheses_.end(),
                                [&](const auto& a, const auto& b) { return merit(a) < merit(b); }) -
               hypotheses_.begin();
    }

    /// A hypothesis that got further says more.
    static size_t rank(const Outcome& outcome)
    {
        const auto* fault = std::get_if<HeaderFault>(&outcome);
        return 2 * outcome.index() + (fault != nullptr && *fault != HeaderFault::damaged ? 1 : 0);
    }

    const SampleBuffer& samples_;
    Candidate candidate_;
    size_t sps_;
    size_t aliases_tried_ = 0;
    size_t best_hypothesis_ = 0;
    std::deque<HeaderHypothesis> hypotheses_;
    Outcome best_;
};

} // namespace gr::noncoherent
