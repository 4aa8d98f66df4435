// The receiver's first stage: where in the stream a burst of any format may start.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent {

/// An index where a preamble may start.
struct Candidate {
    /// The first symbol peaks `fraction` samples after `sample`.
    int64_t sample = 0;
    double fraction = 0;
    Carrier carrier;
    const FrameFormat* format = nullptr;
    Evidence evidence = Evidence::weak;
    /// It is found in any stream that has so many samples.
    int64_t visible_from = 0;
    bool is_alamouti = false;
    /// Other offsets that fit the same signal, the likelier first.
    std::vector<Candidate> aliases{};

    TxAntennas tx_antennas() const
    {
        return is_alamouti ? TxAntennas::alamouti() : TxAntennas{format->layout().antennas};
    }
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

    /// The next candidate before the sample `end`, or none if the samples have run out.
    std::optional<Candidate> next(const SampleBuffer& samples, int64_t end = INT64_MAX);

    /// Passes over all before this sample.
    void skip_to(int64_t sample);
    /// No candidate to come lies much before this sample.
    int64_t position() const { return signal_.sample_of(first_index()); }

private:
    struct Search {
        const FrameFormat* format;
        std::unique_ptr<PreambleCorrelator> correlator;
        /// None for all together.
        std::optional<size_t> antenna;
        std::optional<Peak> found;
    };

    int64_t first_index() const;
    std::optional<Candidate> earliest_found();
    Candidate to_candidate(const Peak& peak, const FrameFormat* format) const;

    SearchSignal signal_;
    std::vector<Search> searches_;
    /// All correlators read up to this index, and then a stride further.
    int64_t horizon_ = 0;
    int64_t stride_;
};

} // namespace gr::noncoherent
