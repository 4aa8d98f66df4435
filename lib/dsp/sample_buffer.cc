// Appends and forgets samples at a constant cost for each.
#include "dsp/sample_buffer.h"

#include "kernels/stream.h"
#include "numbers.h"

#include <algorithm>

namespace gr::noncoherent {

SampleBuffer::SampleBuffer(size_t antennas, size_t lead)
    : buffers_(antennas, Samples(lead + kernels::overhang)),
      first_(-static_cast<int64_t>(lead)),
      size_(lead)
{
}

Span SampleBuffer::held(Span span) const
{
    const int64_t begin = std::clamp(span.begin, std::max<int64_t>(first_, 0), end());
    return {begin, std::clamp(span.end, begin, end())};
}

SampleBuffer SampleBuffer::excerpt(Span span) const
{
    span = held(span);
    SampleBuffer copy(0, 0);
    copy.first_ = span.begin;
    copy.size_ = span.size();
    for (size_t antenna = 0; antenna < antennas(); ++antenna) {
        Samples& buffer = copy.buffers_.emplace_back();
        buffer.reserve(span.size() + kernels::overhang);
        buffer.assign(at(antenna, span.begin), at(antenna, span.end));
        buffer.resize(span.size() + kernels::overhang);
    }
    std::copy_if(cancelled_.begin(), cancelled_.end(), std::back_inserter(copy.cancelled_),
                 [&](const Cancelled& one) { return copy.held(one.span).size() > 0; });
    return copy;
}

void SampleBuffer::conjugate()
{
    for (Samples& buffer : buffers_)
        for (gr_complex& sample : buffer)
            sample = std::conj(sample);
    for (Cancelled& one : cancelled_)
        one.tone = {std::conj(one.tone.amplitude), std::conj(one.tone.slope), -one.tone.frequency};
}

void SampleBuffer::restore_tones(double frequency, double reach)
{
    for (const auto& [antenna, whole, origin, tone] : cancelled_) {
        const Span span = held(whole);
        if (span.size() == 0 ||
            std::abs(std::remainder(tone.frequency - frequency, two_pi)) > reach)
            continue;
        // From its origin, so that no cut of the stream changes the rounding.
        Samples negated(span.end - origin + kernels::overhang);
        kernels::mix(negated.data(), span.end - origin,
                     {tone.amplitude, tone.slope, 1, tone.frequency}, negated.data());
        kernels::subtract(&negated[span.begin - origin], span.size(), at(antenna, span.begin));
    }
}

void SampleBuffer::append(const Inputs& samples, size_t count)
{
    for (size_t antenna = 0; antenna < buffers_.size(); ++antenna) {
        Samples& buffer = buffers_[antenna];
        buffer.resize(std::max(buffer.size(), size_ + count + kernels::overhang));
        kernels::copy_finite(samples[antenna], count, static_cast<float>(largest_sample),
                             &buffer[size_]);
    }
    size_ += count;
}

void SampleBuffer::forget_before(int64_t index)
{
    const size_t dead = Span{first_, std::min(index, end())}.size();
    // Moving only when most is dead keeps the cost for each sample constant, and small.
    if (dead == 0 || 4 * dead < 3 * size_)
        return;
    size_ -= dead;
    first_ += static_cast<int64_t>(dead);
    for (Samples& buffer : buffers_)
        std::copy_n(&buffer[dead], size_, buffer.data());
    cancelled_.erase(std::remove_if(cancelled_.begin(), cancelled_.end(),
                                    [&](const Cancelled& one) { return one.span.end <= first_; }),
                     cancelled_.end());
}

} // namespace gr::noncoherent
