// A run of received symbols, as the receiver's stages hand it on.
#pragma once

#include "dsp/downconverter.h"

namespace gr::noncoherent {

struct Symbols {
    /// An update interval: symbols that were read with one setting of timing and carrier.
    struct Interval {
        size_t first;
        size_t count;
        Sync sync;
    };

    /// Empty, with room for `capacity` symbols.
    Symbols(size_t antenna_count, size_t capacity)
        : antennas(silence(antenna_count, capacity + kernels::overhang))
    {
    }

    size_t size() const
    {
        return intervals.empty() ? 0 : intervals.back().first + intervals.back().count;
    }

    /// Of mean power near 1, signal and noise together. Zeros follow the last.
    std::vector<Samples> antennas;
    std::vector<Interval> intervals;
};

} // namespace gr::noncoherent
