// What all the listeners of a receiver share: the decoder, the counters, the reports and the
// finished packets.
#pragma once

#include "link/burst_log.h"
#include "link/speculation.h"

#include <map>

namespace gr::noncoherent {

/// Where a listener stood when it saw something.
struct ListenerPosition {
    bool is_one_of_many_channels;
    /// The end of its samples.
    int64_t now;
    /// Samples to hold a report back: until the other channels have caught up, and until a search
    /// after tone cancelling can no longer find the burst.
    int64_t channel_lag_samples;
    int64_t rescan_samples;
};

class Station
{
public:
    Station(const Modem::sptr& modem, size_t sps, size_t antennas, bool keep_damaged);
    Station(const Station&) = delete;

    const Acquisition& acquisition(const FrameFormat* format);

    /// Decodes and counts a burst. For a packet, it returns the sample before which no other can
    /// start. While it is guessing, that is the end that the header promises.
    std::optional<int64_t> decode(const SampleBuffer& samples,
                                  const Burst& burst,
                                  const Detection& seen,
                                  ListenerPosition from);
    void note_header_fault(const SampleBuffer& samples,
                           const Candidate& candidate,
                           const Detection& seen,
                           ListenerPosition from);
    void note_header(const Burst& burst, const Detection& seen, ListenerPosition from);
    void note_progress(int64_t sample);

    const FrameFormats formats;
    const size_t sps;
    const size_t antennas;
    const kernels::FilterBank& filter;
    const IterativeDecoder decoder;
    Speculation speculation{decoder};
    Inspecting inspecting = Inspecting::nothing;
    Effort effort = Effort::full;
    Tally tally;
    BurstLog log;
    /// Not yet returned.
    std::vector<Packet> packets;

private:
    void
    note_payload(const Burst& burst, DecodedBurst decoded, Detection seen, ListenerPosition from);
    int64_t settled_until(const Burst& burst, int64_t certain_until) const;

    bool keep_damaged_;
    /// Each is made when its format is first seen.
    std::map<const FrameFormat*, Acquisition> acquisitions_;
};

} // namespace gr::noncoherent
