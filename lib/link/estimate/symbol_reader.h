// Takes one burst's samples to symbols, at whatever timing and carrier it is given.
#pragma once

#include "link/estimate/dc_estimator.h"
#include "link/estimate/equaliser.h"

namespace gr::noncoherent {

/// What is done to the antennas' symbols after the matched filter.
struct Combining {
    /// One for each antenna. If there are none, all are 1.
    std::vector<float> weights;
    /// If there is one, the antennas become one.
    std::shared_ptr<const Equaliser> equaliser;

    float weight(size_t antenna) const { return weights.empty() ? 1 : weights[antenna]; }
};

class SymbolReader
{
public:
    /// Times count from the sample `origin`. Whatever lies outside the span of `dc` reads as
    /// silence. Symbols come out `scale` times as large as the signal is in the samples.
    SymbolReader(const SampleBuffer& samples,
                 const kernels::FilterBank& filter,
                 int64_t origin,
                 const SampleDc& dc,
                 double scale,
                 Combining combining = {})
        : samples_(samples),
          filter_(filter),
          origin_(origin),
          dc_(dc),
          scale_(scale),
          combining_(std::move(combining))
    {
    }

    SymbolReader with(Combining combining) const
    {
        return {samples_, filter_, origin_, dc_, scale_, std::move(combining)};
    }

    const Combining& combining() const { return combining_; }
    size_t antennas() const { return combining_.equaliser ? 1 : samples_.antennas(); }

    Symbols read(const Sync& sync, size_t count) const;
    /// Reads one more interval. `symbols` must have room for it. So must `halfway`, which then
    /// starts with what lies half a symbol after each.
    void append(const Sync& sync, size_t count, Symbols& symbols, Symbols* halfway = nullptr) const;

    /// Without the equaliser. Each antenna has two rows: on time, and half a symbol later.
    /// What is far too large for a symbol reads as silence.
    Symbols read_halves(const std::vector<Symbols::Interval>& intervals) const;

private:
    Branch branch(size_t antenna, gr_complex gain = 1) const;
    void read_sum(const Branch* branches,
                  size_t branch_count,
                  Sync sync,
                  size_t count,
                  gr_complex* out,
                  gr_complex* halfway = nullptr) const;
    void read_antenna(
        size_t antenna, const Sync& sync, size_t count, gr_complex* out, gr_complex* halfway) const;

    const SampleBuffer& samples_;
    const kernels::FilterBank& filter_;
    int64_t origin_;
    const SampleDc& dc_;
    double scale_;
    Combining combining_;
};

} // namespace gr::noncoherent
