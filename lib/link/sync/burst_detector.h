// The receiver's first stage: where in the stream a burst of any format may start.
#pragma once

#include "link/sync/preamble_correlator.h"

namespace gr::noncoherent {

class BurstDetector
{
public:
    BurstDetector(const FrameFormats& formats, size_t sps);

    /// The next candidate, or none if the samples have run out.
    std::optional<Candidate> next(const SampleBuffer& samples);

    /// Passes over all before this sample.
    void skip_to(int64_t sample);
    /// No candidate to come lies much before this sample.
    int64_t position() const;

private:
    struct Search {
        PreambleCorrelator correlator;
        std::optional<Candidate> found;
    };

    std::vector<Search> searches_;
};

} // namespace gr::noncoherent
