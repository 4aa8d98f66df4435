// The channel's gain, noise and timing error, from received symbols and what was sent in them.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/timing_tracker.h"

namespace gr::noncoherent {

/// An estimation window: a run of symbols over which the channel counts as constant.
struct Window {
    /// From the first transmit antenna to the first receive antenna.
    gr_complex gain;
    /// Powers in a symbol, averaged over the receive antennas.
    float signal = 0;
    float noise = 0;
    /// That of the symbols which it was fitted to.
    float energy = 0;
    /// The timing error, in symbols, is their ratio. Its variance is noise / (2 timing_weight).
    float weighted_timing_error = 0;
    float timing_weight = 0;
};

struct ChannelEstimate {
    size_t window_len = 0;
    /// The last window may hold fewer than the others.
    size_t symbols = 0;
    std::vector<Window> windows;
    /// The symbol of a window about which its gain was measured.
    double centre = static_cast<double>(window_len - 1) / 2;

    size_t whole_windows() const { return symbols / window_len; }
    /// A window's centre, in symbols from the first.
    double time_of(size_t window) const
    {
        return static_cast<double>(window * window_len) + centre;
    }

    /// Powers in a symbol.
    double mean_signal() const;
    double mean_noise() const;
    /// What errors of the timing have added to that noise, over all receive antennas.
    double mean_mistiming() const;
    /// Those of the ordinary windows, whatever has spoiled a few.
    float typical_signal() const;
    float typical_noise() const;
    /// What the whole windows say together, each trusted by its own noise or by `noise_floor`.
    TimingError timing_error(float noise_floor) const
    {
        return timing_error({0, symbols}, noise_floor);
    }
    TimingError timing_error(Range of_symbols, float noise_floor) const;

    void append(const ChannelEstimate& next);
};

/// Fits received = gain * sent + noise by least squares, with a gain for each path in each window.
/// `sent` is the sum over the transmit antennas, which take turns, or the mean of that. Both sides
/// are read to the end of the last window.
class ChannelEstimator
{
public:
    ChannelEstimator(size_t window_len, size_t tx_antennas)
        : window_len_(window_len), tx_antennas_(tx_antennas)
    {
    }

    size_t window_len() const { return window_len_; }

    ChannelEstimate fit(const Symbols& received, const Samples& sent) const
    {
        return fit(received, sent, 0, received.size());
    }
    ChannelEstimate
    fit(const Symbols& received, const Samples& sent, size_t first, size_t count) const;

    /// The same fit, and what it leaves unexplained: received - gain * sent.
    std::pair<ChannelEstimate, Symbols> fit_with_residual(Symbols received,
                                                          const Samples& sent) const;

private:
    template <class UseModel>
    ChannelEstimate fit_tiles(const Symbols& received,
                              const Samples& sent,
                              size_t first,
                              size_t count,
                              UseModel use_model) const;

    size_t window_len_;
    size_t tx_antennas_;
};

/// A gain fitted to fewer symbols of a path would take over 6% of the noise for signal.
constexpr size_t least_window_symbols = 16;

inline ChannelEstimator training_estimator(size_t tx_antennas)
{
    return {least_window_symbols * tx_antennas, tx_antennas};
}

} // namespace gr::noncoherent
