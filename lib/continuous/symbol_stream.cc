// Estimates carrier and clock hop by hop, and reads the symbols between.
#include "continuous/symbol_stream.h"

#include "checks.h"
#include "dsp/downconverter.h"
#include "dsp/pulse.h"
#include "kernels/flush_denormals.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// In symbols: between estimates, and the clock's window, which is the longer.
constexpr size_t hop_symbols = 32;
constexpr size_t clock_window = 384;
constexpr double lookahead = clock_window / 2.0 + pulse_reach + 2;

/// With room to spare over 200 Hz and 150 Hz/s. Fast signals get a share of their rate.
constexpr double carrier_range_hz = 300;
constexpr double carrier_range_share = 0.1;
constexpr double max_doppler_hz_per_s = 200;

/// Noise alone hardly ever makes a line this clear.
constexpr double least_clarity = 14;

double checked_sps(double samp_rate, double baud)
{
    checked_range("samp_rate", samp_rate, 1.0, 1e10);
    return checked_range("samp_rate / baud", samp_rate / checked_range("baud", baud, 1.0, 1e9), 2.0,
                         SymbolStream::most_sps);
}

} // namespace

SymbolStream::SymbolStream(unsigned order, double samp_rate, double baud, double carrier)
    : sps_(checked_sps(samp_rate, baud)),
      nominal_frequency_(checked_range("carrier", carrier, -samp_rate / 2, samp_rate / 2) / baud),
      filter_(matched_filter_at_any_rate(sps_)),
      carrier_(checked_range("order, for a signal whose carrier is unknown,", order, 2U, 8U),
               std::max(carrier_range_hz / baud, carrier_range_share),
               max_doppler_hz_per_s / square(baud)),
      samples_(1, 0),
      followed_frequency_(nominal_frequency_)
{
}

void SymbolStream::push(const gr_complex* samples, size_t count, Samples& symbols)
{
    samples_.append({samples}, count);
    while (sample_at(middle() + lookahead) <= samples_.end())
        hop(symbols);
}

void SymbolStream::flush(Samples& symbols)
{
    while (sample_at(time_) < samples_.end())
        hop(symbols);
}

double SymbolStream::middle() const { return (static_cast<double>(hops_) + 0.5) * hop_symbols; }

void SymbolStream::hop(Samples& symbols)
{
    const kernels::FlushDenormals flush;
    const double frequency = find_carrier();
    const ClockEstimate clock = estimate_clock(window(clock_window, frequency), clock_window);

    // The symbols go on from the point of the new grid that is nearest to where the old one ended.
    const double peak = middle() + clock.peak;
    const double first = peak + clock.period * std::round((time_ - peak) / clock.period);
    const auto count =
        static_cast<size_t>(std::ceil((middle() + hop_symbols / 2.0 - first) / clock.period));
    phase_ += two_pi * frequency * (first - time_);
    const gr_complex* fresh = filtered(first, clock.period, count, frequency, phase_);
    symbols.insert(symbols.end(), fresh, fresh + count);

    time_ = first + static_cast<double>(count) * clock.period;
    phase_ = std::fmod(phase_ + two_pi * frequency * (time_ - first), two_pi);
    ++hops_;
    samples_.forget_before(sample_at(middle() - lookahead));
}

double SymbolStream::find_carrier()
{
    const auto around = [&](double centre) {
        CarrierLine::Estimate found = carrier_.estimate(window(carrier_.symbols(), centre));
        found.frequency += centre;
        return found;
    };
    CarrierLine::Estimate best = around(followed_frequency_);
    // The next burst may be another station's, near the nominal carrier again.
    if (followed_frequency_ != nominal_frequency_)
        if (const auto other = around(nominal_frequency_); other.clarity > best.clarity)
            best = other;
    if (best.clarity > least_clarity && std::abs(best.frequency) < sps_ / 2)
        followed_frequency_ = best.frequency;
    return best.frequency;
}

const gr_complex* SymbolStream::window(size_t symbols, double frequency)
{
    return filtered(middle() - static_cast<double>(symbols) / 2, 1.0 / sync_points,
                    symbols * sync_points, frequency);
}

const gr_complex*
SymbolStream::filtered(double first, double step, size_t count, double frequency, double phase)
{
    // Times count from the first sample needed, so that no cut of the stream changes a rounding.
    const Span held =
        samples_.held({sample_at(first) - static_cast<int64_t>(filter_.reach()), samples_.end()});
    const Sync sync{first * sps_ - static_cast<double>(held.begin), step * sps_, phase,
                    two_pi * frequency * step};
    points_.resize(count + kernels::overhang);
    downconvert(samples_.at(0, held.begin), {{0, held.size(), 0, 0}}, sync, filter_, 1, count,
                points_.data());
    return points_.data();
}

} // namespace gr::noncoherent
