// Takes the first index that holds a preamble, and then any index just behind it that fits better.
#include "link/symbols/preamble_finder.h"

#include "checks.h"

namespace gr::noncoherent::symbol_link {
namespace {

/// In cycles per symbol. A mirrored burst seems to lie half the symbol rate away, and is no use.
constexpr double widest_offset = 0.35;

/// Indices that are correlated at a time.
constexpr int64_t stride = 2048;

/// In symbols. Within so many behind the first path of our preamble, the strongest is taken.
constexpr size_t echo_symbols = 16;

/// The steps of all antennas together, with 0 for those that are too weak to say much.
Samples phase_steps(const Format& format, size_t lag)
{
    Samples steps(format.training_len - lag);
    float largest = 0;
    for (const auto& [first, rows] : format.preamble)
        for (const Samples& row : rows)
            for (size_t n = 0; n + lag < row.size(); ++n)
                steps[first + n] += row[n + lag] * std::conj(row[n]);
    for (const gr_complex step : steps)
        largest = std::max(largest, std::abs(step));
    // The correlator rounds them to the axes, so they are first rotated to lie nearest to those.
    constexpr float least_share = 0.1F;
    gr_complex fourth_powers;
    for (gr_complex& step : steps) {
        step = std::abs(step) > least_share * largest ? step / std::abs(step) : 0;
        fourth_powers += square(square(step));
    }
    for (gr_complex& step : steps)
        step *= turn(-std::arg(fourth_powers) / 4);
    return steps;
}

size_t count_steps(const Format& format, size_t lag)
{
    const Samples steps = phase_steps(format, lag);
    return steps.size() - std::count(steps.begin(), steps.end(), 0.0F);
}

/// Antennas that take turns symbol by symbol have no steps between neighbours.
size_t best_lag(const Format& format)
{
    const size_t in_turn = format.tx_antennas;
    return count_steps(format, in_turn) > 2 * count_steps(format, 1) ? in_turn : 1;
}

/// What an index must exceed to be examined, in units of the correlation's mean power in noise.
float threshold(const StepSums& sums, size_t senders, size_t rx_antennas)
{
    // Noise passes this at one index in 10^4.
    constexpr float in_noise = 9;
    // A short preamble gives less, even with no noise. The search's filter and grid leave it this
    // share of its peak, and less if several `senders` overlap in it.
    constexpr float least_peak_share = 0.25F;
    // A tone, or what rounding leaves of DC, must not pass at every index.
    constexpr float over_tone = 1.2F;
    const float peak = least_peak_share * sums.peak_ratio() / static_cast<float>(square(senders));
    const auto antennas = static_cast<float>(rx_antennas);
    return std::max(std::min(in_noise, peak), over_tone * sums.tone_ratio() * antennas);
}

} // namespace

PreambleFinder::PreambleFinder(const Format& format,
                               const kernels::FilterBank& filter,
                               size_t rx_antennas)
    : format_(format),
      filter_(filter),
      preamble_(format.preamble, format.pulse.rolloff),
      lag_(best_lag(format)),
      signal_(format.sps, rx_antennas),
      sums_(phase_steps(format, lag_), lag_, rx_antennas)
{
}

void PreambleFinder::check(const Format& format)
{
    const KnownSymbols independent(format.preamble, format.pulse.rolloff);
    constexpr size_t least_steps = 12;
    const size_t lag = best_lag(format);
    if (const size_t steps = count_steps(format, lag); steps < least_steps)
        refuse("a preamble is found by its phase steps from symbol to symbol, and needs at least "
               "{}, not {}",
               least_steps, steps);
    const StepSums sums(phase_steps(format, lag), lag, 1);
    constexpr double most_likeness = 0.6;
    if (const double likeness = std::sqrt(sums.tone_ratio() / sums.peak_ratio());
        likeness > most_likeness)
        refuse("a preamble may be at most {:.0f}% like a steady tone, not {:.0f}%; leave out any "
               "run of equal or alternating symbols at its start",
               100 * most_likeness, 100 * likeness);
}

std::optional<Lock> PreambleFinder::next(const SampleBuffer& samples, bool has_ended)
{
    // The fit reads as far as its filter reaches, and may move by two symbols.
    const size_t needed = format_.training_len + 1 + (has_ended ? 0 : format_.pulse.reach + 2);
    const int64_t end = signal_.end_for(samples) - static_cast<int64_t>(2 * needed);
    while (!leader_ && index_ < end)
        leader_ = first_found(samples, std::min(end, index_ + stride));
    if (!leader_)
        return std::nullopt;
    // A user's preamble may repeat itself, or be a chirp, and so match in part before it starts.
    const size_t behind = format_.is_ours ? echo_symbols : format_.training_len;
    const int64_t last = index_ + static_cast<int64_t>(2 * behind);
    if (last > end && !has_ended)
        return std::nullopt;
    return best_found(samples, std::min(last, end));
}

void PreambleFinder::skip_to(int64_t sample)
{
    index_ = std::max(index_, signal_.index_of(sample));
}

void PreambleFinder::correlate(const SampleBuffer& samples, int64_t first, size_t indices)
{
    signal_.cover({first, first + static_cast<int64_t>(indices + 2 * format_.training_len)},
                  samples);
    sums_.correlate(signal_, first, indices);
}

std::optional<PreambleFinder::Found> PreambleFinder::first_found(const SampleBuffer& samples,
                                                                 int64_t end)
{
    // With one more index to either side, to know a peak by.
    const int64_t first = index_ - 1;
    const auto last = static_cast<size_t>(end - first);
    correlate(samples, first, last + 1);
    const size_t senders = lag_ == 1 ? format_.preamble.front().rows.size() : 1;
    const float least = threshold(sums_, senders, signal_.antennas()) * sums_.noise_power() *
                        static_cast<float>(signal_.antennas());
    const auto power = [&](size_t index) { return std::norm(sums_.at(index)); };
    for (size_t n = 1; (n = sums_.first_above(n, last, least)) < last; ++n) {
        if (power(n) <= power(n - 1) || power(n) < power(n + 1))
            continue;
        index_ = first + static_cast<int64_t>(n);
        if (auto found = examine(samples, index_))
            return found;
    }
    index_ = end;
    return std::nullopt;
}

Lock PreambleFinder::best_found(const SampleBuffer& samples, int64_t end)
{
    const size_t indices = std::max<size_t>(Span{index_, end}.size(), 1);
    correlate(samples, index_, indices);
    double highest = 0;
    for (size_t n = 0; n < indices; ++n)
        highest = std::max(highest, std::norm(sums_.at(n)));

    // Between two indices a peak keeps over this share of its power.
    constexpr double least_share = 0.6;
    Found best = *std::exchange(leader_, std::nullopt);
    // The index next to the leader's is the same peak.
    for (size_t n = 2; n < indices; ++n)
        if (std::norm(sums_.at(n)) > least_share * highest)
            if (const auto other = examine(samples, index_ + static_cast<int64_t>(n));
                other && other->evidence > best.evidence)
                best = *other;
    index_ += static_cast<int64_t>(indices);
    return best.lock;
}

std::optional<PreambleFinder::Found> PreambleFinder::examine(const SampleBuffer& samples,
                                                             int64_t index) const
{
    const int64_t origin = signal_.sample_of(index);
    const double time = signal_.exact_sample_of(static_cast<double>(index % 2)) -
                        static_cast<double>(signal_.sample_of(index % 2));
    Lock lock{origin, {time, static_cast<double>(format_.sps), 0, 0}};
    const KnownReader reader(samples, filter_, lock, 0, preamble_.count());
    // Offsets that differ by a cycle in each step look alike.
    const double widest = two_pi * std::min(widest_offset, 0.5 / static_cast<double>(lag_));
    lock.sync.frequency =
        preamble_.rough_frequency(reader.read(lock.sync, 0, preamble_.count()), widest);
    // Ours is fitted again with its header. From half a symbol off, a user's takes three steps.
    const KnownFit fit = reader.settle(preamble_, lock.sync, format_.is_ours ? 1 : 4);
    // Noise passes this in under one of 10^12 tries of a time and a frequency.
    constexpr double deviations = 6;
    constexpr double skew = 24;
    if (!fit.is_above(deviations, skew))
        return std::nullopt;
    return Found{lock, fit.evidence};
}

} // namespace gr::noncoherent::symbol_link
