// Finds the closing, draws the clock through both ends, and joins their phases up.
#include "link/symbols/burst_sync.h"

#include "dsp/statistics.h"
#include "link/frame/format.h"

namespace gr::noncoherent::symbol_link {
namespace {

/// In symbols, to the nearest half.
double
closing_lag(const KnownReader& reader, const KnownSymbols& closing, const Sync& sync, size_t reach)
{
    const double earliest = -static_cast<double>(reach);
    double best = 0;
    float highest = 0;
    for (const double half : {0.0, 0.5}) {
        const double first = static_cast<double>(closing.first()) + earliest + half;
        const std::vector<float> matches =
            closing.match_by_lag(reader.read(sync, first, closing.count() + 2 * reach), reach);
        const auto top = std::max_element(matches.begin(), matches.end());
        if (*top > highest) {
            highest = *top;
            best = earliest + half + static_cast<double>(top - matches.begin());
        }
    }
    return best;
}

/// Moves the clock by so many symbols at each of two. The carrier stays what it was in a sample.
void move_clock(Sync& sync, double first, double first_shift, double last, double last_shift)
{
    const double stretch = (last_shift - first_shift) / (last - first);
    sync.time += (first_shift - first * stretch) * sync.period;
    sync.period *= 1 + stretch;
    sync.frequency *= 1 + stretch;
}

/// Whether the errors that the fit has found are within three standard deviations.
bool is_lost_in_noise(const KnownFit& fit)
{
    constexpr double most_deviations = 3;
    return std::max(square(fit.timing.symbols) * fit.timing.precision,
                    square(fit.frequency_error) * fit.frequency_precision) <
           square(most_deviations);
}

/// The log-likelihood of this frequency error, if each path keeps its gain through the burst.
double coherence(const BurstSync& burst, size_t tx_antennas, double error)
{
    double total = 0;
    for (size_t antenna = 0; antenna < burst.training.antennas.size(); ++antenna) {
        for (size_t path = 0; path < tx_antennas; ++path) {
            gr_complexd sum;
            double weights = 0;
            for (const KnownFit* end : {&burst.training, &*burst.closing}) {
                for (size_t index = path; index < turns; index += tx_antennas) {
                    const WindowFit& window = end->antennas[antenna][index];
                    const double weight = static_cast<double>(window.count) / window.noise;
                    sum += weight * gr_complexd(window.gain * turn(-error * window.middle));
                    weights += weight;
                }
            }
            total += std::norm(sum) / weights;
        }
    }
    return total;
}

/// Each window alone gives the frequency roughly. Within that doubt, the phases of the windows
/// give it so finely that the payload does not rotate.
double frequency_error(const BurstSync& burst, const Format& format, size_t tx_antennas)
{
    const double rough = burst.training.frequency_error;
    if (burst.training.frequency_precision == 0)
        return rough;
    constexpr double most_deviations = 4;
    constexpr double steps_in_cycle = 8;
    const double deviation = 1 / std::sqrt(burst.training.frequency_precision);
    const double step =
        std::min(deviation, two_pi / steps_in_cycle / static_cast<double>(format.burst_symbols));
    const auto likelihood = [&](int steps) {
        return coherence(burst, tx_antennas, rough + steps * step) -
               square(steps * step / deviation) / 2;
    };
    int best = 0;
    double highest = likelihood(0);
    const auto side = static_cast<int>(most_deviations * deviation / step);
    for (int steps = -side; steps <= side; ++steps) {
        if (const double height = likelihood(steps); height > highest) {
            highest = height;
            best = steps;
        }
    }
    return rough +
           step * (best + parabola_top(likelihood(best - 1), highest, likelihood(best + 1)));
}

} // namespace

size_t closing_reach(const Format& format) { return guard_symbols(format.burst_symbols) - 1; }

std::optional<BurstSync> sync_by_both_ends(const SampleBuffer& samples,
                                           const kernels::FilterBank& filter,
                                           const Format& format,
                                           const Header& header,
                                           Lock lock)
{
    const KnownSymbols training(training_windows(header), format.pulse.rolloff);
    const KnownSymbols closing(closing_windows(format.length), format.pulse.rolloff);
    const size_t reach = closing_reach(format);
    const KnownReader at_start(samples, filter, lock, 0, training.count());
    const KnownReader at_end(samples, filter, lock,
                             static_cast<double>(closing.first()) - static_cast<double>(reach),
                             closing.count() + 2 * reach);

    Sync& sync = lock.sync;
    Sync late = sync;
    late.time += closing_lag(at_end, closing, sync, reach) * sync.period;
    const KnownFit rough = at_end.fit(closing, late);
    // A payload passes for the closing in under one broken burst of 10^4.
    constexpr double deviations = 4.5;
    constexpr double skew = 9;
    if (!rough.is_above(deviations, skew))
        return std::nullopt;
    const double lag = (late.time - sync.time) / sync.period - rough.timing.symbols;
    move_clock(sync, static_cast<double>(training.count()) / 2, 0, rough.timing_symbol, lag);

    // A timing error passes for noise, so at a high SNR the fit is repeated until none is left.
    constexpr int most_rounds = 3;
    BurstSync burst;
    for (int round = 1;; ++round) {
        burst.training = at_start.fit(training, sync);
        burst.closing = at_end.fit(closing, sync);
        const bool is_last = round == most_rounds ||
                             (is_lost_in_noise(burst.training) && is_lost_in_noise(*burst.closing));
        sync.frequency += is_last ? frequency_error(burst, format, header.tx_antennas)
                                  : burst.training.frequency_error;
        move_clock(sync, burst.training.timing_symbol, -burst.training.timing.symbols,
                   burst.closing->timing_symbol, -burst.closing->timing.symbols);
        if (is_last)
            break;
    }
    burst.lock = lock;
    return burst;
}

} // namespace gr::noncoherent::symbol_link
