// From a candidate to a burst whose header has been read.
#pragma once

#include "link/rx/burst.h"
#include "link/rx/inspection.h"
#include "link/rx/preamble_synchroniser.h"

namespace gr::noncoherent {

/// For one frame format.
class Acquisition
{
public:
    Acquisition(const FrameFormat& format, size_t sps, const kernels::FilterBank& filter);

    /// The last sample that `acquire` waits for.
    int64_t end_for(const Candidate& candidate) const;

    /// Tries the cheapest reading first: one path, and the likeliest of the candidate's rivals.
    Outcome acquire(const SampleBuffer& samples, const Candidate& candidate) const;
    /// The same burst once more, with other repairs.
    Outcome acquire_again(const SampleBuffer& samples, const Burst& burst, Repairs repairs) const;
    /// For a candidate whose header could not be read. It also says whether it is mirrored.
    std::pair<Inspection, bool> inspect(const SampleBuffer& samples,
                                        const Candidate& candidate) const;

private:
    Span span(int64_t origin) const;
    Outcome
    attempt(const SampleBuffer& samples, const Candidate& candidate, Disturbance disturbance) const;
    std::optional<Candidate> near_onset(const SampleBuffer& samples, const Candidate& onset) const;
    Inspection inspect_reading(const SampleBuffer& samples, const Candidate& reading) const;

    const FrameFormat& format_;
    size_t sps_;
    const kernels::FilterBank& filter_;
    PreambleSynchroniser synchroniser_;
};

} // namespace gr::noncoherent
