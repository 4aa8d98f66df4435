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

private:
    double nominal_period_;
    /// Sample time against symbol number.
    KalmanFilter clock_;
};

} // namespace gr::noncoherent
