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
      clock_{0, start.time, start.period, square(first_timing_error * start.period),
             square(first_clock_error * start.period)}
{
}

void TimingTracker::observe(double symbol, double time, TimingError error)
{
    if (error.precision == 0)
        return;
    const double to_samples = square(nominal_period_);
    clock_.predict(symbol, {clock_noise.value * to_samples, clock_noise.rate * to_samples});
    const double measured = time - error.symbols * nominal_period_;
    clock_.correct(measured - clock_.value, to_samples / error.precision);
}

Sync TimingTracker::corrected(Sync sync, double symbol) const
{
    const double leeway = max_correction_symbols * nominal_period_;
    const double shift = std::clamp(clock_.value_at(symbol) - sync.time, -leeway, leeway);
    sync.time += shift;
    sync.phase += shift * sync.frequency / sync.period;
    sync.period = std::clamp(clock_.rate, nominal_period_ * (1 - max_clock_error),
                             nominal_period_ * (1 + max_clock_error));
    return sync;
}

} // namespace gr::noncoherent
