#include "link/tracker.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// Standard deviations of what acquisition leaves: symbols, a fraction, and radians per symbol.
constexpr double first_time_error = 0.1;
constexpr double first_clock_error = 60e-6;
constexpr double first_frequency_error = 0.01;

/// In symbols.
constexpr Wander clock_wander{1e-8, 1e-14};
/// No estimate may carry the clock further off than this, whatever the input.
constexpr double max_clock_error = 1e-3;
constexpr double max_time_correction = 0.5;

/// The variance of a cell's phase. Wrong decisions raise it above the Cramer-Rao bound; the
/// factor is a fit to the information that PSK with unknown symbols holds about its phase.
double phase_variance(const Cell& cell, size_t cell_len, double noise, double half_step_sine)
{
    constexpr double least_snr = 1e-3;
    const double snr =
        std::max(std::norm(cell.gain) / std::max<double>(cell.noise, noise), least_snr);
    const double factor = half_step_sine > 0 ? 1 + 4 / square(snr * square(half_step_sine)) : 1;
    return factor / (2 * static_cast<double>(cell_len) * snr);
}

} // namespace

Tracker::Tracker(const Sync& start)
    : sync_(start),
      nominal_period_(start.period),
      clock_{0, start.time, start.period, square(first_time_error * start.period),
             square(first_clock_error * start.period)},
      carrier_(start.frequency, square(first_frequency_error))
{
}

void Tracker::skip(size_t symbols)
{
    sync_ = sync_.after(static_cast<double>(symbols));
    symbol_ += static_cast<double>(symbols);
}

void Tracker::learn(
    const Cell* cells, size_t symbols, size_t cell_len, float noise, unsigned symmetry)
{
    const size_t count = symbols / cell_len;
    const double half_step_sine = symmetry > 1 ? std::sin(pi / symmetry) : 0;
    for (size_t i = 0; i < count && symmetry > 0; ++i) {
        const double middle = cell_middle(i * cell_len, cell_len);
        carrier_.observe(symbol_ + middle,
                         {sync_.after(middle).phase + std::arg(cells[i].gain),
                          phase_variance(cells[i], cell_len, noise, half_step_sine)},
                         symmetry);
    }
    learn_clock(lateness_of(cells, count, noise), static_cast<double>(count * cell_len) / 2);

    skip(symbols);
    const double leeway = max_time_correction * nominal_period_;
    const double shift = std::clamp(clock_.value_at(symbol_) - sync_.time, -leeway, leeway);
    sync_.time += shift;
    sync_.phase += shift * sync_.frequency / sync_.period;
    sync_.period = std::clamp(clock_.rate, nominal_period_ * (1 - max_clock_error),
                              nominal_period_ * (1 + max_clock_error));
    sync_.frequency = std::clamp(carrier_.frequency(), -pi, pi);
}

void Tracker::learn_clock(Lateness lateness, double middle)
{
    if (lateness.precision == 0)
        return;
    const double to_samples = square(nominal_period_);
    clock_.advance_to(symbol_ + middle,
                      {clock_wander.value * to_samples, clock_wander.rate * to_samples});
    const double measured = sync_.after(middle).time - lateness.symbols * nominal_period_;
    clock_.correct(measured - clock_.value, to_samples / lateness.precision);
}

} // namespace gr::noncoherent
