// The latest samples of a stream, for stages that look back and ahead.
#pragma once

#include "antennas.h"

#include <algorithm>

namespace gr::noncoherent {

/// A range of sample indices in the stream.
struct Span {
    int64_t begin = 0;
    int64_t end = 0;

    size_t size() const { return end > begin ? static_cast<size_t>(end - begin) : 0; }
};

inline Span overlap_of(Span a, Span b)
{
    return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

/// (amplitude + n slope) exp(j n frequency), where n counts samples from some origin.
struct ToneRamp {
    gr_complex amplitude;
    gr_complex slope;
    double frequency = 0;
};

/// Samples are addressed by their index in the stream, and are all finite.
class SampleBuffer
{
public:
    /// `lead` zeros stand before sample 0, for filters to read.
    SampleBuffer(size_t antennas, size_t lead);

    size_t antennas() const { return buffers_.size(); }
    int64_t end() const { return first_ + static_cast<int64_t>(size_); }

    /// Kernels may read their overhang beyond the end.
    const gr_complex* at(size_t antenna, int64_t index) const
    {
        return buffers_[antenna].data() + (index - first_);
    }

    gr_complex* at(size_t antenna, int64_t index)
    {
        return buffers_[antenna].data() + (index - first_);
    }

    /// A copy of as much of `span` as is held, at the same indices.
    SampleBuffer excerpt(Span span) const;

    /// The part of `span` that has been received and not forgotten.
    Span held(Span span) const;

    void append(const Inputs& samples, size_t count);
    void forget_before(int64_t index);

    /// Mirrors the spectrum, with the tones that have been cancelled.
    void conjugate();

    /// Notes what a tone canceller has taken off `span`.
    void note_cancelled(size_t antenna, Span span, int64_t origin, const ToneRamp& tone)
    {
        cancelled_.push_back({antenna, span, origin, tone});
    }
    /// Puts back those within `reach` of `frequency`, in radians per sample.
    void restore_tones(double frequency, double reach);

private:
    struct Cancelled {
        size_t antenna;
        Span span;
        int64_t origin;
        ToneRamp tone;
    };

    std::vector<Cancelled> cancelled_;
    std::vector<Samples> buffers_;
    int64_t first_;
    size_t size_;
};

} // namespace gr::noncoherent
