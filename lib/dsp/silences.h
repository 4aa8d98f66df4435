// Finds where a stream stands still, as it does behind a squelch or in a gap that has been filled.
#pragma once

#include "dsp/sample_buffer.h"

#include <deque>

namespace gr::noncoherent {

/// Silence has no noise to hide what a stage leaves in it, and anything regular passes for a
/// preamble. So a stage that subtracts, mixes or filters must keep it silent.
class NONCOHERENT_API Silences
{
public:
    /// A signal changes within a few symbols, and so does any noise that a converter resolves.
    static constexpr size_t least_symbols = 8;

    struct Silence {
        Span span;
        gr_complex value;
    };

    /// A sample is silent if it equals the `least` before it, so no cut of the stream matters.
    explicit Silences(size_t least) : least_(least) {}

    void scan(const gr_complex* samples, size_t count);
    void forget_before(int64_t index);

    size_t least() const { return least_; }
    int64_t end() const { return end_; }
    /// In order, and cut to `span`.
    std::vector<Silence> within(Span span) const;
    bool holds(int64_t index) const { return !within({index, index + 1}).empty(); }
    /// The latest part of `span` that has no silence, nor the equal samples that lead into one.
    Span latest_live(Span span) const;

    /// Calls `work` with each part of `span` that is not silent.
    template <class Work>
    void for_each_live(Span span, Work work) const
    {
        for (const Silence& silence : within(span)) {
            if (silence.span.begin > span.begin)
                work(Span{span.begin, silence.span.begin});
            span.begin = silence.span.end;
        }
        if (span.size() > 0)
            work(span);
    }

private:
    size_t least_;
    std::deque<Silence> found_;
    int64_t end_ = 0;
    gr_complex last_;
    /// How many samples up to the last are equal.
    size_t run_ = 0;
};

} // namespace gr::noncoherent
