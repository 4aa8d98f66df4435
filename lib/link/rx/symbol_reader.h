// Takes one burst's samples to symbols, at whatever timing and carrier it is given.
#pragma once

#include "link/rx/dc_estimator.h"

namespace gr::noncoherent {

class SymbolReader
{
public:
    /// Times count from the sample `origin`. Whatever lies outside the span of `dc` reads as
    /// silence. Symbols come out `scale` times as large as the signal is in the samples.
    SymbolReader(const SampleBuffer& samples,
                 const kernels::FilterBank& filter,
                 int64_t origin,
                 const SampleDc& dc,
                 double scale)
        : samples_(samples), filter_(filter), origin_(origin), dc_(dc), scale_(scale)
    {
    }

    size_t antennas() const { return samples_.antennas(); }

    Symbols read(const Sync& sync, size_t count) const;
    /// Reads one more interval. `symbols` must have room for it.
    void append(const Sync& sync, size_t count, Symbols& symbols) const;

private:
    const SampleBuffer& samples_;
    const kernels::FilterBank& filter_;
    int64_t origin_;
    const SampleDc& dc_;
    double scale_;
};

} // namespace gr::noncoherent
