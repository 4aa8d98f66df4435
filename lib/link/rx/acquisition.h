// From a candidate to a burst whose header has been read.
#pragma once

#include "link/rx/preamble_synchroniser.h"
#include "link/rx/tracker.h"

namespace gr::noncoherent {

/// What the preamble and the header have shown.
struct Burst {
    FramePlan plan;
    /// The sample that times count from, and the timing and carrier at the first symbol.
    int64_t origin;
    Sync start;
    /// Stands at the end of the header.
    Tracker tracker;
    Levels levels;
    TrainingDc dc;

    /// The noise's share of the power, which the levels bring to 1.
    float training_noise() const { return dc.noise; }
};

struct FalseAlarm {
};

/// For one frame format.
class Acquisition
{
public:
    using Outcome = std::variant<FalseAlarm, HeaderFault, Burst>;

    Acquisition(const FrameFormat& format, size_t sps, const kernels::FilterBank& filter);

    /// The samples that `acquire` reads.
    Span span(const Candidate& candidate) const;

    Outcome acquire(const SampleBuffer& samples, const Candidate& candidate) const;

private:
    const FrameFormat& format_;
    size_t sps_;
    const kernels::FilterBank& filter_;
    PreambleSynchroniser synchroniser_;
};

} // namespace gr::noncoherent
