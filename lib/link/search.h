#pragma once

#include "kernels/stream.h"
#include "link/history.h"

#include <array>
#include <optional>

namespace gr::noncoherent {

/// A place where a preamble may start.
struct Candidate {
    /// The first symbol peaks `fraction` samples after `sample`.
    int64_t sample = 0;
    double fraction = 0;
    /// A rough carrier offset, in radians per symbol.
    double frequency = 0;
};

/// Looks for the preamble twice a symbol. It correlates only the directions of phase steps, after
/// a filter that passes no DC, so one threshold serves every level, DC and carrier offset.
class PreambleSearch
{
public:
    PreambleSearch(size_t sps, size_t tx_antennas);

    /// The next candidate, or none if the history has run out.
    std::optional<Candidate> next(const History& history);

    /// Goes on from this sample.
    void resume_at(int64_t sample);
    /// Where it will go on from.
    int64_t position() const { return place_ * sps_ / 2; }

private:
    void correlate(const History& history, size_t places);
    Candidate peak_from(size_t first);

    int64_t sps_;
    size_t tx_antennas_;
    kernels::FilterBank filter_;
    /// Where the preamble keeps its bit and where it changes it, one list an antenna.
    std::vector<std::vector<uint32_t>> repeats_;
    std::vector<std::vector<uint32_t>> changes_;

    /// In half symbols.
    int64_t place_ = 0;
    size_t stride_;

    Samples filtered_;
    std::array<std::vector<int8_t>, 2> steps_;
    std::array<std::vector<int16_t>, 2> sums_;
};

} // namespace gr::noncoherent
