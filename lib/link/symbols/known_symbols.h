// What a burst's known symbols show of gain, DC, noise, timing and frequency. The symbols between
// them may be anything, so nothing here relies on those.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/timing_tracker.h"

namespace gr::noncoherent::symbol_link {

/// A run of known symbols over which the channel and DC count as constant.
struct KnownWindow {
    /// Counts from the burst's first symbol.
    size_t first;
    /// One row for each transmit antenna that sends in it.
    std::vector<Samples> rows;
};

/// One window on one receive antenna, in the units of the symbols.
struct WindowFit {
    /// The window's middle, in symbols from the burst's first, and its length.
    double middle = 0;
    size_t count = 0;
    /// Of its first row, if that has a power of 1.
    gr_complex gain;
    /// Before the carrier was taken off.
    gr_complex dc;
    /// Powers in a symbol.
    float signal = 0;
    float noise = 0;
};

struct KnownFit {
    /// Each receive antenna's windows.
    std::vector<std::vector<WindowFit>> antennas;
    /// The log-likelihood ratio of these symbols against noise. In noise it is gamma distributed,
    /// with one degree for each of the `gains` that were fitted.
    double evidence = 0;
    size_t gains = 0;
    /// The error holds at the middle of the windows, each weighed by how much it says.
    TimingError timing;
    double timing_symbol = 0;
    /// What the carrier has beyond the frequency that was taken off, in radians per symbol.
    double frequency_error = 0;
    double frequency_precision = 0;

    /// Whether the evidence lies so many standard deviations, and `skew` more, above its mean in
    /// noise.
    bool is_above(double deviations, double skew) const;
};

/// What DC of 1 has become in these symbols, once the carrier was taken off.
Samples dc_tone(const Sync& sync, size_t count);

class KnownSymbols
{
public:
    /// Throws std::invalid_argument if the rows of a window are not independent.
    KnownSymbols(const std::vector<KnownWindow>& windows, double rolloff);

    /// From the first window's start to the last one's end.
    size_t first() const { return windows_.front().first; }
    size_t count() const { return windows_.back().first + windows_.back().count - first(); }

    /// These take symbols that start at `first()`. Here they were read with no carrier taken off.
    /// The result is in radians per symbol, within `widest` of 0.
    double rough_frequency(const Symbols& symbols, double widest) const;
    /// By least squares. The errors of timing and frequency are one Gauss-Newton step.
    KnownFit fit(const Symbols& symbols) const;

    /// How well the windows match at each lag from -`reach` to `reach` symbols. Here the symbols
    /// start that much earlier, and end that much later.
    std::vector<float> match_by_lag(const Symbols& symbols, size_t reach) const;

private:
    /// A row of unit energy, and how it changes if it is read late, or with a carrier left in.
    struct Row {
        Samples unit;
        Samples by_time;
        Samples by_frequency;
        /// The inner products of those two.
        double time_energy;
        double frequency_energy;
        double overlap;
    };
    struct Window {
        size_t first;
        size_t count;
        /// Orthonormal.
        std::vector<Row> rows;
    };
    struct Gradient;

    static WindowFit fit_window(const Window& window,
                                const gr_complex* received,
                                const gr_complex* tone,
                                Gradient& gradient);

    std::vector<Window> windows_;
};

} // namespace gr::noncoherent::symbol_link
