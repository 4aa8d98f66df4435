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
        /// In cycles a symbol, in the middle of the window, and its change in a symbol.
        double frequency = 0;
        double drift = 0;
        /// The line's power over what noise would give it.
        double clarity = 0;
    };

    /// `range` and `max_drift` bound the estimate.
    CarrierLine(unsigned order, double range, double max_drift);

    /// As many as the drifts that it tries can keep in one line.
    size_t symbols() const { return symbols_; }

    /// Takes `symbols() * sync_points` points.
    Estimate estimate(const gr_complex* points);

private:
    double drift_of(size_t lane) const;

    unsigned order_;
    double range_;
    double max_drift_;
    size_t symbols_;
    kernels::TileFft fft_;
    /// The taper, times each lane's chirp.
    kernels::Tile chirps_;
    kernels::Tile raised_;
    kernels::RealTile powers_;
};

/// The line at the symbol rate in the signal's power (Oerder and Meyr), with a search over the
/// rate.
struct ClockEstimate {
    /// In nominal symbols: when some symbol peaks, from the middle of the window; and a symbol's
    /// length.
    double peak = 0;
    double period = 1;
};

/// `symbols` is a multiple of 16.
ClockEstimate estimate_clock(const gr_complex* points, size_t symbols);

} // namespace gr::noncoherent
