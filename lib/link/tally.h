// Counts each burst once, by the best that became of it. A burst may be seen several times: in
// part as another format, in other channels, or again once a tone has been cancelled.
#pragma once

#include "dsp/sample_buffer.h"

#include <gnuradio/noncoherent/receiver.h>

#include <deque>

namespace gr::noncoherent {

/// From the worst to the best.
enum class Fate { header_failure, other_format, other_modem, unfinished, crc_failure, packet };

struct Detection {
    /// As much as surely belongs to the burst.
    Span span;
    /// In cycles per symbol.
    double frequency;
    Fate fate;
    /// The header's fields and a hash of the payload, or 0 where they are not known.
    uint32_t header = 0;
    uint32_t payload = 0;
    /// Whether it failed with less than the full effort.
    bool is_shed = false;
};

bool is_one_burst(const Detection& a, const Detection& b);

class Tally
{
public:
    /// Says whether that is the best that became of the burst.
    bool note(const Detection& latest);
    /// Whether a packet has come from about this time and frequency.
    bool has_packet(Span span, double frequency) const;

    const Counters& counters() const { return counters_; }

private:
    void count(const Detection& seen, int change);

    Counters counters_;
    std::deque<Detection> recent_;
};

} // namespace gr::noncoherent
