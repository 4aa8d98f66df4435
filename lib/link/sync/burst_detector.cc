// Runs a correlator for each format, and takes their candidates in turn.
#include "link/sync/burst_detector.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::noncoherent {
namespace {

/// In places. A burst often follows another at once, so strides start short and then grow.
constexpr int64_t first_stride = 192;
constexpr int64_t longest_stride = 4096;

} // namespace

BurstDetector::BurstDetector(const FrameFormats& formats, size_t sps, size_t rx_antennas)
    : signal_(sps, rx_antennas), stride_(first_stride)
{
    for (const auto& format : formats) {
        const TrainingLayout& layout = format->layout();
        const auto add = [&](std::optional<size_t> antenna) {
            searches_.push_back(
                {format.get(),
                 Correlator(layout.period > 0 ? make_period_correlator(layout)
                                              : make_step_correlator(layout, rx_antennas)),
                 antenna,
                 {}});
            if (layout.period == 0 && layout.antennas == 1)
                searches_.push_back(
                    {format.get(), Correlator(make_onset_detector(layout)), antenna, {}});
        };
        add(std::nullopt);
        // In the sum, an antenna that has only noise costs the others 2 dB.
        for (size_t antenna = 0; antenna < rx_antennas && rx_antennas > 1 && layout.antennas == 1;
             ++antenna)
            add(antenna);
    }
}

std::optional<Candidate> BurstDetector::next(const SampleBuffer& samples)
{
    const int64_t end = signal_.end_for(samples);
    while (true) {
        signal_.cover({first_place(), std::min(horizon_, end)}, samples);
        for (Search& search : searches_) {
            signal_.select(search.antenna);
            if (!search.found)
                search.found = search.correlator->next(signal_);
        }
        if (auto candidate = earliest_found())
            return candidate;
        if (horizon_ >= end)
            return std::nullopt;
        horizon_ += stride_;
        stride_ = std::min(stride_ + stride_ / 2, longest_stride);
    }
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
    const double beyond_sample = signal_.exact_sample_of(static_cast<double>(peak.place % 2)) -
                                 static_cast<double>(signal_.sample_of(peak.place % 2));
    Candidate candidate{signal_.sample_of(peak.place),
                        beyond_sample + signal_.exact_sample_of(peak.shift), peak.carrier, format,
                        peak.evidence};
    for (const Peak& rival : peak.rivals)
        candidate.rivals.push_back(to_candidate(rival, format));
    return candidate;
}

void BurstDetector::skip_to(int64_t sample)
{
    const int64_t place = signal_.place_of(sample);
    for (Search& search : searches_) {
        if (search.found && signal_.sample_of(search.found->place) < sample)
            search.found.reset();
        search.correlator->skip_to(place);
    }
    horizon_ = std::max(horizon_, place);
    stride_ = first_stride;
}

int64_t BurstDetector::first_place() const
{
    int64_t earliest = std::numeric_limits<int64_t>::max();
    for (const Search& search : searches_) {
        earliest = std::min(earliest, search.correlator->position());
        if (search.found)
            earliest = std::min(earliest, search.found->place);
    }
    return earliest;
}

} // namespace gr::noncoherent
