// The clock's model, and the bounds on what it may do to the symbol reader.
#include "link/sync/timing_tracker.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// Standard deviations at the start: in symbols, a margin over the 0.07 that acquisition leaves at
/// its least SNR; and as a fraction, that of a clock that lies anywhere within 100 ppm.
constexpr double first_timing_error = 0.1;
constexpr double first_clock_error = 60e-6;

/// In symbols. It lets a clock drift by about 10 ppm in 10,000 symbols, far more than crystals do.
constexpr ProcessNoise clock_noise{1e-8, 1e-14};

/// Whatever the input, the reader stays within ten times a crystal's error, and skips no symbol.
constexpr double max_clock_error = 1e-3;
constexpr double max_correction_symbols = 0.5;

} // namespace

TimingTracker::TimingTracker(const Sync& start)
    : nominal_period_(start.period),
      noise_{clock_noise.value * square(start.period), clock_noise.rate * square(start.period)},
      first_{0, start.time, start.period, square(first_timing_error * start.period),
             square(first_clock_error * start.period)},
      clock_(first_)
{
}

void TimingTracker::observe(double symbol, double time, TimingError error)
{
    if (error.precision == 0)
        return;
    const Measurement latest{symbol, time - error.symbols * nominal_period_,
                             square(nominal_period_) / error.precision};
    measurements_.push_back(latest);
    clock_.predict(symbol, noise_);
    clock_.correct(latest.value - clock_.value, latest.variance);
}

Sync TimingTracker::corrected(Sync sync, double symbol) const
{
    return moved(sync, clock_.value_at(symbol), clock_.rate);
}

Track TimingTracker::smoothed_with(const TimingTracker& other) const
{
    std::vector<Measurement> all;
    std::merge(measurements_.begin(), measurements_.end(), other.measurements_.begin(),
               other.measurements_.end(), std::back_inserter(all),
               [](const Measurement& a, const Measurement& b) { return a.time < b.time; });
    Track track = Track::through(all, first_, noise_);
    track.smooth();
    if (all.empty())
        track.states = {first_};
    return track;
}

Sync TimingTracker::along(const Track& clock, const Sync& sync, double symbol, double count) const
{
    const double time = clock.value_at(symbol);
    return moved(sync, time, (clock.value_at(symbol + count) - time) / count);
}

Sync TimingTracker::moved(Sync sync, double time, double period) const
{
    const double leeway = max_correction_symbols * nominal_period_;
    const double shift = std::clamp(time - sync.time, -leeway, leeway);
    sync.time += shift;
    sync.phase += shift * sync.frequency / sync.period;
    sync.period = std::clamp(period, nominal_period_ * (1 - max_clock_error),
                             nominal_period_ * (1 + max_clock_error));
    return sync;
}

} // namespace gr::noncoherent
