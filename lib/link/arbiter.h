// The one judge of "same burst?". It counts each burst once, by the best that became of it, and
// gives out its packet and its report once. A burst may be seen several times: in part as another
// format, in other channels, or again once a tone has been cancelled.
#pragma once

#include "dsp/sample_buffer.h"
#include "link/decode/report.h"

#include <gnuradio/noncoherent/receiver.h>

#include <array>
#include <deque>
#include <utility>

namespace gr::noncoherent {

struct Sighting {
    Span preamble;
    /// Of the burst, as far as that is known.
    int64_t end;
    /// The centre of the channel, in cycles per symbol.
    double frequency;
    Fate fate;
    /// The header's fields and a hash of the payload, or 0 where they are not known.
    uint32_t header = 0;
    uint32_t payload = 0;
    /// Once its header is read: its training and its midamble, if it has one. For one that
    /// `is_from_midamble`, the first reaches as far as that, since all of it has been searched.
    std::array<Span, 2> trainings{};
    bool is_from_midamble = false;
    /// Whether it failed with less than the full effort.
    bool is_shed = false;
};

class Arbiter
{
public:
    /// In samples. It holds everything back for as long as another channel may bring a copy, and
    /// the report of a failure also for as long as the burst may yet be rescued.
    Arbiter(int64_t copy_wait, int64_t rescue_wait)
        : copy_wait_(copy_wait), rescue_wait_(rescue_wait)
    {
    }

    /// The stream has reached this sample.
    void advance(int64_t now);
    /// Holds nothing back any longer.
    void flush() { release(INT64_MAX); }

    /// The offsets in `report` and `packet` count from the channel's centre.
    void note(const Sighting& seen,
              std::optional<BurstReport> report = std::nullopt,
              std::optional<Packet> packet = std::nullopt);

    /// Whether it has given a packet already, in this channel or one nearby.
    bool has_packet(const Sighting& seen) const;
    /// Whether another burst has begun inside it, as happens when it has broken off.
    bool is_interrupted(const Sighting& seen) const;

    const Counters& counters() const { return counters_; }
    /// Those that waited at the same time are in the order of their starts.
    std::vector<Packet> take_packets() { return std::exchange(packets_, {}); }
    std::vector<BurstReport> take_reports() { return std::exchange(reports_, {}); }

private:
    struct Entry {
        Sighting seen;
        int64_t noted_at;
        /// Until they are given out.
        std::optional<BurstReport> report;
        std::optional<Packet> packet;
        /// The latest that any of its sightings has announced, and may yet report on.
        int64_t last_end = seen.end;
    };

    void count(const Sighting& seen, int change);
    void release(int64_t now);

    int64_t copy_wait_;
    int64_t rescue_wait_;
    int64_t now_ = 0;
    /// In the order of their starts.
    std::deque<Entry> entries_;
    Counters counters_;
    std::vector<Packet> packets_;
    std::vector<BurstReport> reports_;
};

} // namespace gr::noncoherent
