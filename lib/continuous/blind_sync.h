// Feed-forward estimates of a PSK signal's carrier and clock, from a window of it alone.
#pragma once

#include "antennas.h"
#include "kernels/tones.h"

namespace gr::noncoherent {

/// Both estimators take matched-filter output at this many points a nominal symbol.
constexpr size_t sync_points = 4;

/// The line that appears when a PSK signal is raised to the power of its order. Each lane tries
/// another rate of Doppler shift.
class CarrierLine
{
public:
    struct Estimate {
        /// In cycles per symbol, in the middle of the window, and its change in a symbol.
        double frequency = 0;
        double drift = 0;
        /// The line's power over what noise would give it.
        double line_snr = 0;
    };

    /// `range` and `max_drift` bound the estimate.
    CarrierLine(unsigned order, double range, double max_drift);

    /// As many as the drifts that it tries can keep in one line.
    size_t symbols() const { return symbols_; }

    /// Takes `symbols() * sync_points` points.
    Estimate estimate(const gr_complex* points);
    /// Takes one point a symbol, on time. The frequency is then ambiguous by 1/order.
    Estimate estimate_from_symbols(const gr_complex* symbols);

private:
    /// The noise of so many neighbouring points is the same.
    Estimate strongest_line(const Samples& raised, double alike_points);
    double drift_of(size_t lane) const;

    unsigned order_;
    double range_;
    double max_drift_;
    size_t symbols_;
    kernels::TileFft fft_;
    /// The taper, times each lane's chirp.
    kernels::Tile chirps_;
    kernels::Tile chirped_;
    kernels::RealTile powers_;
};

/// In nominal symbols: when some symbol peaks, from the middle of a window; and a symbol's length.
struct Clock {
    double peak = 0;
    double period = 1;
};

/// The line at the symbol rate in the signal's power (Oerder and Meyr), with a search over the
/// rate.
class ClockLine
{
public:
    static constexpr size_t symbols = 384;

    /// Takes `symbols * sync_points` points. A rate that earlier windows had is the likelier.
    void estimate(const gr_complex* points);
    /// For a window that held no signal.
    void fade();

    /// The likeliest first, and then a few that the window cannot rule out.
    const std::vector<Clock>& clocks() const { return clocks_; }

private:
    /// The log-likelihood of each rate that is tried, from the windows so far.
    std::vector<double> evidence_;
    std::vector<Clock> clocks_;
};

} // namespace gr::noncoherent
