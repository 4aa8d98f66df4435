#pragma once

#include "kernels/stream.h"
#include "link/dc_profile.h"
#include "link/history.h"

namespace gr::noncoherent {

/// The receiver's belief of a burst's clock and carrier, at one of its symbols.
struct Sync {
    /// Where the symbol peaks, and the length of a symbol, in samples.
    double time = 0;
    double period = 0;
    /// In radians, and radians per symbol.
    double phase = 0;
    double frequency = 0;

    Sync after(double symbols) const
    {
        return {time + symbols * period, period, phase + symbols * frequency, frequency};
    }
};

/// Takes a stretch of the history to symbols: off with the DC, then with the carrier offset, then
/// through the matched filter. In the other order DC would become a tone.
class Sampler
{
public:
    /// Times count from the sample `origin`. Whatever lies outside `span` reads as silence.
    /// `power` is that of signal and noise on each antenna; symbols are scaled by their mean.
    Sampler(const History& history,
            const kernels::FilterBank& filter,
            int64_t origin,
            Span span,
            const std::vector<double>& powers);

    /// Symbols come out this many times as large as the signal is in the samples.
    double scale() const { return scale_; }
    gr_complex dc(size_t antenna) const { return mean_dc(profiles_[antenna]); }

    /// Takes in another estimate of the DC on each antenna, made over the first `symbols` with
    /// this share of the power as its noise. It counts only where the DC seems steady.
    void weigh_in_dc(const Samples& dc, size_t symbols, double noise);

    /// Writes `count` symbols of each antenna, and the kernels' overhang.
    void read(const Sync& sync, size_t count, const Outputs& symbols) const;

private:
    const History& history_;
    const kernels::FilterBank& filter_;
    Span span_;
    double span_time_;
    double scale_;
    std::vector<DcProfile> profiles_;
};

} // namespace gr::noncoherent
