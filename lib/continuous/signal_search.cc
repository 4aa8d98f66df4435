// Tries the candidates in turn, for a clear carrier that has data on it.
#include "continuous/signal_search.h"

namespace gr::noncoherent {
namespace {

gr_complexd likeness_of(const ChannelWindow& window, double frequency)
{
    constexpr size_t count = 256;
    const Samples symbols =
        window.filtered(window.steady_dc(), frequency, -(count / 2.0), 1, count);
    gr_complexd lag1_correlation;
    double energy = 0;
    for (size_t n = 1; n < count; ++n) {
        lag1_correlation += gr_complexd(symbols[n]) * std::conj(gr_complexd(symbols[n - 1]));
        energy += std::norm(gr_complexd(symbols[n]));
    }
    return energy > 0 ? lag1_correlation / energy : 1;
}

/// An AM station or a flickering DC makes a line too, but its sign stays.
bool carries_data(gr_complexd lag1_correlation)
{
    // Random data give 0 here, and the flags of AX.25 a half.
    constexpr double most_likeness = 0.55;
    return std::abs(lag1_correlation) < most_likeness;
}

/// All that is asked of a signal that has carried data.
bool changes_sign(gr_complexd lag1_correlation)
{
    // Bit stuffing keeps AX.25 below 0.72.
    constexpr double most_likeness = 0.8;
    return lag1_correlation.real() < most_likeness;
}

} // namespace

FoundSignal SignalSearch::find(const std::vector<SignalChoice::Candidate>& candidates,
                               const SignalChoice& choice,
                               int64_t middle)
{
    middle_ = middle;
    FoundSignal signal = best_of(candidates, choice);
    remember_dc(signal);
    return signal;
}

FoundSignal SignalSearch::best_of(const std::vector<SignalChoice::Candidate>& candidates,
                                  const SignalChoice& choice)
{
    std::optional<FoundSignal> without_data;
    for (const auto& candidate : candidates) {
        FoundSignal signal =
            candidate.is_held ? try_held(candidate) : try_near(candidate.peak.centre);
        if (!is_clear(signal.carrier))
            continue;
        if (candidate.is_held ? changes_sign(signal.lag1_correlation)
                              : carries_data(signal.lag1_correlation)) {
            signal.level_db = candidate.peak.level_db;
            return signal;
        }
        if (!without_data)
            without_data = std::move(signal);
    }
    if (without_data)
        return std::move(*without_data);
    // A neighbour may hide the peak, and flags or a bare carrier have none.
    const double hinted = choice.hinted();
    FoundSignal best = try_near(choice.followed());
    if (choice.followed() != hinted && !(is_real_ && hinted == 0))
        if (FoundSignal other = try_near(hinted); other.carrier.line_snr > best.carrier.line_snr)
            best = std::move(other);
    return best;
}

/// A peak beside the held carrier may be a part of repeating data, or else the true signal.
FoundSignal SignalSearch::try_held(const SignalChoice::Candidate& held)
{
    FoundSignal signal = try_near(held.peak.centre);
    // From a peak that is nearer, the search would find the same line.
    constexpr double apart = carrier_range / 2;
    if (!held.overlapping || (is_clear(signal.carrier) &&
                              std::abs(*held.overlapping - signal.carrier.frequency) < apart))
        return signal;
    FoundSignal other = try_near(*held.overlapping);
    if (other.carrier.line_snr > signal.carrier.line_snr && carries_data(other.lag1_correlation))
        return other;
    return signal;
}

FoundSignal SignalSearch::try_near(double frequency)
{
    ChannelWindow window(band_, frequency, middle_);
    DcProfile dc = window.moving_dc();
    CarrierLine::Estimate carrier = lines_.carrier_near(window, dc, frequency);
    if (is_clear(carrier) && RecentBand::channel_near(carrier.frequency) != window.channel()) {
        window = ChannelWindow(band_, carrier.frequency, middle_);
        dc = window.moving_dc();
    }
    // Alternating symbols are two tones, half a cycle out. A fit of the DC may take one for it.
    if (earlier_dc_ && window.holds_dc() && std::abs(std::abs(frequency) - 0.5) < carrier_range) {
        // With random data the two lines differ by less.
        constexpr double clear_gain = 1.05;
        DcProfile earlier = window.dc_of(*earlier_dc_);
        if (const auto line = lines_.carrier_near(window, earlier, frequency);
            is_clear(line) && line.line_snr > clear_gain * carrier.line_snr) {
            carrier = line;
            dc = std::move(earlier);
        }
    }
    const gr_complexd lag1_correlation =
        is_clear(carrier) ? likeness_of(window, carrier.frequency) : 0;
    return {std::move(window), std::move(dc), carrier, lag1_correlation, {}};
}

void SignalSearch::remember_dc(const FoundSignal& signal)
{
    // Random data seldom give less.
    constexpr double least_likeness = -0.15;
    // The window meets a run some hops before the correlation does, so each counts only for a part.
    constexpr float share = 0.125;
    if (!signal.window.holds_dc() || signal.lag1_correlation.real() < least_likeness)
        return;
    const gr_complex now = signal.window.steady_dc().front().offset;
    earlier_dc_ = earlier_dc_ ? *earlier_dc_ + share * (now - *earlier_dc_) : now;
}

} // namespace gr::noncoherent
