// Counts each burst once, by the best that became of it. A burst may be seen several times: in
// part as another format, in neighbouring channels, or again once a tone has been cancelled.
#pragma once

#include "dsp/sample_buffer.h"

#include <gnuradio/noncoherent/receiver.h>

#include <deque>

namespace gr::noncoherent {

/// From the worst to the best.
enum class Fate { header_failure, other_format, other_modem, unfinished, crc_failure, packet };

class Tally
{
public:
    /// `span` is as much as surely belongs to it, and `frequency` is in cycles per symbol. Says
    /// whether that is the best that became of the burst.
    bool note(Span span, double frequency, Fate fate);

    const Counters& counters() const { return counters_; }

private:
    struct Sighting {
        Span span;
        double frequency;
        Fate fate;
    };

    void count(Fate fate, int change);

    Counters counters_;
    std::deque<Sighting> recent_;
};

} // namespace gr::noncoherent
