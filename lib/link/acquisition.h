#pragma once

#include "link/frame.h"
#include "link/search.h"
#include "link/tracker.h"

namespace gr::noncoherent {

/// A burst whose header has been read.
struct Burst {
    Header header;
    /// The sample that times count from.
    int64_t origin;
    /// When the first symbol peaks.
    double time;
    /// Has learnt from the head, and stands at its end.
    Tracker tracker;
    /// Of signal and noise on each antenna, in the units of the samples.
    std::vector<double> powers;
    /// The noise's share of their mean.
    float noise;
    /// On each antenna during the head, with the known signal taken off.
    Samples dc;
};

struct FalseAlarm {
};

/// Checks a candidate against the preamble, finds its clock and carrier, and reads its header.
class Acquisition
{
public:
    using Outcome = std::variant<FalseAlarm, HeaderFault, Burst>;

    Acquisition(size_t sps,
                size_t tx_antennas,
                size_t rx_antennas,
                const kernels::FilterBank& filter);

    /// The samples that `acquire` reads.
    Span span(const Candidate& candidate) const;

    Outcome acquire(const History& history, const Candidate& candidate);

private:
    /// Reads symbols into `received_`, and into `wiped_` with the known modulation taken off.
    void read(const Sampler& sampler, const Sync& sync, size_t count);
    /// The frequency left in the preamble, if it is coherent enough to be one.
    std::optional<double> preamble_frequency() const;
    double preamble_lateness(double frequency) const;
    std::array<float, header_len> header_llrs() const;
    /// Adds what `models_` leave of the received symbols to the sampler's own estimate.
    Samples head_dc(const Sampler& sampler, const Sync& sync);

    size_t sps_;
    size_t tx_antennas_;
    const kernels::FilterBank& filter_;
    /// The head around a header of zeros.
    Samples blank_head_;
    ConvDecoder decoder_;
    std::vector<Samples> received_;
    std::vector<Samples> models_;
    /// One sequence for each path.
    std::vector<std::array<gr_complex, head_len>> wiped_;
};

} // namespace gr::noncoherent
