// One guess at where a preamble lies and at its carrier, and the ways to read its header.
#pragma once

#include "link/acquire/burst_detector.h"
#include "link/estimate/training.h"

namespace gr::noncoherent {

struct FalseAlarm {
};

/// What becomes of a candidate, from the worst to the best.
using Outcome = std::variant<FalseAlarm, HeaderFault, Burst>;

/// The stream must reach this sample before a candidate's header can be read.
int64_t header_end(const Candidate& candidate, size_t sps);

class HeaderHypothesis
{
public:
    HeaderHypothesis(const SampleBuffer& samples,
                     const Candidate& candidate,
                     Disturbance disturbance,
                     size_t sps);

    Outcome read_flat();
    Outcome read_equalised();
    /// Takes the symbols of the last of those again.
    Outcome read_fading();
    Outcome read_alamouti();
    Outcome read_swept();

    /// Whether the header might be read so.
    bool may_have_echoes() const;
    bool may_be_alamouti() const;
    bool is_worth_a_sweep() const;
    bool may_be_fading() const { return symbols_ && paths_ == 1; }

    /// How strongly its paths speak for a preamble. 0 until it has been read equalised.
    float evidence() const { return evidence_; }
    const Corrections& corrections() const { return corrections_; }
    bool were_corrections_needed() const { return samples_.were_needed(); }
    const Training& training() const { return training_; }
    Sync sync() const { return sync_.value_or(candidate_.rough_sync(sps_)); }

private:
    Outcome read_through(const SymbolReader& reader, const Sync& sync);
    Outcome read_header(Gain gain);
    Outcome first_to_pass(const std::vector<Llrs>& guesses, const Sync& start) const;
    Samples preamble() const
    {
        return {layout_.blank.data(), &layout_.blank[layout_.preamble_len]};
    }
    Burst burst_of(const FramePlan& plan, const SymbolReader& reader, Symbols symbols) const;

    const Candidate& candidate_;
    const TrainingLayout& layout_;
    size_t sps_;
    Corrections corrections_;
    CorrectedSamples samples_;
    Training training_;
    /// None unless one path has shown a preamble.
    std::optional<Sync> sync_;
    float evidence_ = 0;
    /// If the paths from two antennas explain the preamble better than those from one.
    std::optional<std::pair<Response, Sync>> alamouti_;
    /// Of the latest attempt.
    std::optional<SymbolReader> reader_;
    std::optional<Symbols> symbols_;
    size_t paths_ = 0;
};

} // namespace gr::noncoherent
