// A complex filter for whole arrays, which may look ahead as well as back.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

struct Fir {
    /// Tap k weighs the input that lies `first` + k positions after the output.
    ptrdiff_t first = 0;
    Samples taps;

    /// How far it looks, either way.
    size_t reach() const;

    /// Adds `count` outputs to `out`. Outside its `count` items the input is taken as 0.
    void add_to(const gr_complex* in, size_t count, gr_complex* out) const;

    /// Without taps at the ends that together hold at most this energy.
    Fir trimmed(float negligible) const;
};

/// For each lag from -`reach` to `reach`, the sum of in[n + lag] * conj(known[n]) over `count`
/// items.
Samples
cross_correlation(const gr_complex* in, const gr_complex* known, size_t count, size_t reach);

} // namespace gr::noncoherent
