// The receiver's first stage: where in the stream a burst of any format may start.
#pragma once

#include "link/sync/preamble_correlator.h"

namespace gr::noncoherent {

class BurstDetector
{
public:
    BurstDetector(const FrameFormats& formats, size_t sps, size_t rx_antennas);

    /// The next candidate, or none if the samples have run out.
    std::optional<Candidate> next(const SampleBuffer& samples);

    /// Passes over all before this sample, for every format or for `only` one.
    void skip_to(int64_t sample, const FrameFormat* only = nullptr);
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
