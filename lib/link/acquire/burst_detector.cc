// Runs a correlator for each format, and takes their candidates in turn.
#include "link/acquire/burst_detector.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::noncoherent {
namespace {

/// In indices. A burst often follows another at once, so strides start short and then grow.
constexpr int64_t first_stride = 192;
constexpr int64_t longest_stride = 4096;

} // namespace

BurstDetector::BurstDetector(const FrameFormats& formats, size_t sps, size_t rx_antennas)
    : signal_(sps, rx_antennas), stride_(first_stride)
{
    for (const auto& format : formats) {
        const auto add = [&](std::optional<size_t> antenna) {
            for (auto& correlator : format->detectors(rx_antennas))
                searches_.push_back({format.get(), std::move(correlator), antenna, {}});
        };
        add(std::nullopt);
        // In the sum, an antenna that has only noise costs the others 2 dB.
        if (rx_antennas > 1 && format->layout().antennas == 1)
            for (size_t antenna = 0; antenna < rx_antennas; ++antenna)
                add(antenna);
    }
}

std::optional<Candidate> BurstDetector::next(const SampleBuffer& samples, int64_t end)
{
    const int64_t available = signal_.end_for(samples);
    while (position() < end) {
        signal_.cover({first_index(), std::min(horizon_, available)}, samples);
        for (Search& search : searches_) {
            signal_.select(search.antenna);
            if (!search.found && signal_.sample_of(search.correlator->position()) < end)
                search.found = search.correlator->next(signal_);
        }
        if (auto candidate = earliest_found()) {
            if (candidate->sample < end)
                return candidate;
        } else if (horizon_ < available) {
            if (end != INT64_MAX) // all that lies before it is to be searched anyway
                stride_ =
                    std::clamp(signal_.index_of(end) - horizon_, 2 * first_stride, longest_stride);
            horizon_ = std::min(horizon_ + stride_, available);
            stride_ = std::min(stride_ + stride_ / 2, longest_stride);
        } else {
            break;
        }
    }
    return std::nullopt;
}

/// In the order in which they became visible, not that of their starts. So a candidate is not held
/// back for the samples that a longer preamble needs, and no cut of the stream matters.
std::optional<Candidate> BurstDetector::earliest_found()
{
    Search* first = nullptr;
    for (Search& search : searches_)
        if (search.found &&
            (first == nullptr || search.found->visible_from < first->found->visible_from))
            first = &search;
    if (first == nullptr)
        return std::nullopt;
    return to_candidate(*std::exchange(first->found, std::nullopt), first->format);
}

Candidate BurstDetector::to_candidate(const Peak& peak, const FrameFormat* format) const
{
    const double beyond_sample = signal_.exact_sample_of(static_cast<double>(peak.index % 2)) -
                                 static_cast<double>(signal_.sample_of(peak.index % 2));
    Candidate candidate{signal_.sample_of(peak.index),
                        beyond_sample + signal_.exact_sample_of(peak.shift),
                        peak.carrier,
                        format,
                        peak.evidence,
                        signal_.samples_for(peak.visible_from),
                        peak.is_alamouti};
    for (const Peak& alias : peak.aliases)
        candidate.aliases.push_back(to_candidate(alias, format));
    return candidate;
}

void BurstDetector::skip_to(int64_t sample)
{
    const int64_t index = signal_.index_of(sample);
    for (Search& search : searches_) {
        if (search.found && signal_.sample_of(search.found->index) < sample)
            search.found.reset();
        search.correlator->skip_to(index);
    }
    horizon_ = std::max(horizon_, index);
    stride_ = first_stride;
}

int64_t BurstDetector::first_index() const
{
    int64_t earliest = std::numeric_limits<int64_t>::max();
    for (const Search& search : searches_) {
        earliest = std::min(earliest, search.correlator->position());
        if (search.found)
            earliest = std::min(earliest, search.found->index);
    }
    return earliest;
}

} // namespace gr::noncoherent
