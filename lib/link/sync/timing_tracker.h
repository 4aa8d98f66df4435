// Follows a burst's symbol clock with a Kalman filter.
#pragma once

#include "dsp/downconverter.h"
#include "dsp/kalman.h"

namespace gr::noncoherent {

struct TimingError {
    /// How late the symbols were sampled: at most half a symbol either way.
    double symbols = 0;
    /// 1 / variance; 0 if nothing was measured.
    double precision = 0;
};

class TimingTracker
{
public:
    /// `start` is at symbol 0.
    explicit TimingTracker(const Sync& start);

    /// The symbol numbered `symbol` was sampled at `time`, with this error.
    void observe(double symbol, double time, TimingError error);

    /// `sync`, which stands at `symbol`, moved to where that is now believed to lie.
    Sync corrected(Sync sync, double symbol) const;

    /// Sample time against symbol number, given all that was observed and what `other` has.
    Track smoothed_with(const TimingTracker& other) const;
    /// `sync`, which stands at `symbol`, moved onto a smoothed clock for the next `count` symbols.
    Sync along(const Track& clock, const Sync& sync, double symbol, double count) const;

private:
    Sync moved(Sync sync, double time, double period) const;

    double nominal_period_;
    ProcessNoise noise_;
    KalmanFilter first_;
    std::vector<Measurement> measurements_;
    /// Sample time against symbol number.
    KalmanFilter clock_;
};

} // namespace gr::noncoherent
