// The receiver's first stage: where in the stream a burst of any format may start.
#pragma once

#include "dsp/downconverter.h"
#include "link/sync/preamble_correlator.h"

namespace gr::noncoherent {

/// A place where a preamble may start.
struct Candidate {
    /// The first symbol peaks `fraction` samples after `sample`.
    int64_t sample = 0;
    double fraction = 0;
    Carrier carrier;
    const FrameFormat* format = nullptr;
    Evidence evidence = Evidence::weak;
    /// Other readings of the same signal, the likelier first.
    std::vector<Candidate> rivals{};

    Sync rough_sync(size_t sps) const
    {
        return {fraction, static_cast<double>(sps), 0, carrier.frequency};
    }
};

class BurstDetector
{
public:
    /// What it and the later stages may read before its position, even at the start of a stream.
    static constexpr size_t lookback_symbols = 64;

    BurstDetector(const FrameFormats& formats, size_t sps, size_t rx_antennas);

    /// The next candidate, or none if the samples have run out.
    std::optional<Candidate> next(const SampleBuffer& samples);

    /// Passes over all before this sample.
    void skip_to(int64_t sample);
    /// No candidate to come lies much before this sample.
    int64_t position() const { return signal_.sample_of(first_place()); }

private:
    /// Is copied with its owner.
    struct Correlator : std::unique_ptr<PreambleCorrelator> {
        explicit Correlator(unique_ptr made) : unique_ptr(std::move(made)) {}
        Correlator(const Correlator& other) : unique_ptr(other->clone()) {}
        Correlator(Correlator&&) = default;
    };

    struct Search {
        const FrameFormat* format;
        Correlator correlator;
        /// None for all together.
        std::optional<size_t> antenna;
        std::optional<Peak> found;
    };

    int64_t first_place() const;
    std::optional<Candidate> earliest_found();
    Candidate to_candidate(const Peak& peak, const FrameFormat* format) const;

    SearchSignal signal_;
    std::vector<Search> searches_;
    /// All correlators read up to this place, and then a stride further.
    int64_t horizon_ = 0;
    int64_t stride_;
};

} // namespace gr::noncoherent
