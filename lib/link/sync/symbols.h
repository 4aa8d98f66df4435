// A run of received symbols, as the receiver's stages hand it on.
#pragma once

#include "dsp/downconverter.h"

#include <algorithm>

namespace gr::noncoherent {

/// Symbols have power near 1, and the pulse's own interference lies above this.
constexpr float least_noise = 1e-6F;

/// So many symbols in a row.
struct Range {
    size_t first;
    size_t count;
};

inline Range overlap_of(Range a, Range b)
{
    const size_t first = std::max(a.first, b.first);
    return {first, std::max(std::min(a.first + a.count, b.first + b.count), first) - first};
}

/// The shortest that holds both. An empty one lies nowhere.
inline Range hull_of(Range a, Range b)
{
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    const size_t first = std::min(a.first, b.first);
    return {first, std::max(a.first + a.count, b.first + b.count) - first};
}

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

    /// The timing and carrier that a symbol was read with.
    Sync sync_at(size_t symbol) const
    {
        const auto holder = std::partition_point(
            intervals.begin(), intervals.end() - 1,
            [&](const Interval& interval) { return interval.first + interval.count <= symbol; });
        return holder->sync.after(static_cast<double>(symbol - holder->first));
    }

    /// Signal and noise together have a mean power near 1. Zeros follow the last.
    std::vector<Samples> antennas;
    std::vector<Interval> intervals;
};

} // namespace gr::noncoherent
