// Looks for one format's preamble in the stream.
#pragma once

#include "dsp/sample_buffer.h"
#include "kernels/stream.h"
#include "link/frame/format.h"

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
    const FrameFormat* format = nullptr;
    /// The length of the shortest stream in which it is found.
    int64_t visible_from = 0;
};

/// Looks for the preamble twice a symbol. It correlates only the directions of phase steps, after
/// a filter that passes no DC, so one threshold serves every level, DC and carrier offset.
class PreambleCorrelator
{
public:
    /// Throws std::invalid_argument for a preamble that it cannot sum.
    PreambleCorrelator(const FrameFormat& format, size_t sps, size_t rx_antennas);

    const FrameFormat& format() const { return *format_; }

    /// The next candidate, or none if the samples have run out.
    std::optional<Candidate> next(const SampleBuffer& samples);

    /// Passes over all before this sample.
    void skip_to(int64_t sample);
    /// Where it will go on from.
    int64_t position() const { return place_ * sps_ / 2; }

private:
    void correlate(const SampleBuffer& samples, size_t places);
    Candidate peak_from(size_t first);

    const FrameFormat* format_;
    int64_t sps_;
    size_t tx_antennas_;
    /// Phase steps in each antenna's preamble.
    size_t step_count_;
    /// Places that must follow one before it is judged.
    int64_t lookahead_;
    kernels::FilterBank filter_;
    /// Where the preamble keeps its bit and where it changes it, in lists that the kernel can sum.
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
