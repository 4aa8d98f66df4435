// What a cheap transmitter does to its signal.
#pragma once

#include "antennas.h"

#include <gnuradio/noncoherent/impairments.h>

namespace gr::noncoherent {

class Sender
{
public:
    /// Throws std::invalid_argument for a bad setting.
    static void check(const Impairments& settings);

    /// `in` itself if there is nothing to do. Otherwise the result lives until the next call.
    const gr_complex* process(const gr_complex* in, size_t count, const Impairments& settings);

private:
    Samples samples_;
    double silent_samples_ = INFINITY;
    /// Of an oscillator that settles, in cycles per sample and in cycles.
    double extra_offset_ = 0;
    double extra_cycles_ = 0;
};

} // namespace gr::noncoherent
