// Runs a correlator for each format, and takes their candidates in turn.
#include "link/sync/burst_detector.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::noncoherent {

BurstDetector::BurstDetector(const FrameFormats& formats, size_t sps, size_t rx_antennas)
{
    for (const auto& format : formats)
        searches_.push_back({PreambleCorrelator(*format, sps, rx_antennas), std::nullopt});
}

std::optional<Candidate> BurstDetector::next(const SampleBuffer& samples)
{
    // In the order in which they became visible, not that of their starts. So a candidate is not
    // held back for the samples that a longer preamble needs, and no cut of the stream matters.
    std::optional<Candidate>* first = nullptr;
    int64_t earliest = std::numeric_limits<int64_t>::max();
    for (auto& [correlator, found] : searches_) {
        if (!found)
            found = correlator.next(samples);
        if (found && found->visible_from < earliest) {
            earliest = found->visible_from;
            first = &found;
        }
    }
    return first != nullptr ? std::exchange(*first, std::nullopt) : std::nullopt;
}

void BurstDetector::skip_to(int64_t sample, const FrameFormat* only)
{
    for (auto& [correlator, found] : searches_) {
        if (only != nullptr && only != &correlator.format())
            continue;
        if (found && found->sample < sample)
            found.reset();
        correlator.skip_to(sample);
    }
}

int64_t BurstDetector::position() const
{
    int64_t earliest = std::numeric_limits<int64_t>::max();
    for (const Search& search : searches_)
        earliest = std::min(earliest, search.correlator.position());
    return earliest;
}

} // namespace gr::noncoherent
