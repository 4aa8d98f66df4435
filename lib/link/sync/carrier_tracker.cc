// The bank of filters, their smoother, and the repair of cycle slips.
#include "link/sync/carrier_tracker.h"

#include "kernels/von_mises.h"
#include "link/sync/slips.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// That of a phase that may lie anywhere.
constexpr double unknown_phase_variance = square(pi) / 3;

} // namespace

void CarrierTracker::observe(double time, Phase phase, unsigned ambiguity)
{
    ambiguity_ = std::max(ambiguity_, ambiguity);
    if (!predict(time, phase, 0))
        return;
    const double step = two_pi / ambiguity;
    const double steps_per_radian = ambiguity * (1 / two_pi);
    for (size_t i = 0; i < process_noises.size(); ++i) {
        KalmanFilter& filter = history_.back().filters[i];
        const double difference = phase.mean - filter.value;
        const double innovation = difference - step * nearest_whole(difference * steps_per_radian);
        filter.correct(innovation, phase.variance);
        const double error = square(innovation) / phase.variance;
        prediction_errors_[i] += error;
        // Phase noise misleads every filter. The one for settling may then win by chance, and its
        // frequency is wild. So it pays twice for what lies beyond three standard errors.
        constexpr double most_error_of_noise = 9;
        if (i + 1 == process_noises.size())
            prediction_errors_[i] += std::max(error - most_error_of_noise, 0.0);
    }
}

void CarrierTracker::observe_known(double time, Phase phase)
{
    // Deep in noise, a filter that is too agile costs packets.
    if (!predict(time, phase, agility_cost))
        return;
    // Keeps squares within a float.
    constexpr double least_variance = 1e-15;
    const auto concentration = [&](double variance) {
        return static_cast<float>(1 / std::max(variance, least_variance));
    };
    Bank& filters = history_.back().filters;
    kernels::PhasePredictions predicted;
    predicted.concentrations.fill(1);
    predicted.differences.fill(0);
    for (size_t i = 0; i < filters.size(); ++i) {
        const double difference = phase.mean - filters[i].value;
        predicted.concentrations[i] = concentration(filters[i].value_var);
        predicted.differences[i] =
            static_cast<float>(difference - two_pi * nearest_whole(difference * (1 / two_pi)));
    }
    kernels::CombinedPhases combined;
    kernels::combine_phases(predicted, filters.size(), concentration(phase.variance), combined);
    for (size_t i = 0; i < filters.size(); ++i) {
        filters[i].revise(combined.shifts[i], 1 / std::max<double>(combined.concentrations[i],
                                                                   1 / unknown_phase_variance));
        prediction_errors_[i] += combined.costs[i];
    }
}

void CarrierTracker::forget_phase()
{
    if (history_.empty())
        return;
    history_.erase(history_.begin(), history_.end() - 1);
    for (KalmanFilter& filter : history_.back().filters) {
        filter.value_var = unknown_phase_variance;
        filter.covariance = 0;
    }
}

bool CarrierTracker::predict(double time, Phase phase, double head_start)
{
    if (history_.empty()) {
        history_.push_back({phase.mean, {}});
        history_.back().filters.fill(
            {time, phase.mean, first_frequency_, phase.variance, first_frequency_var});
        prediction_errors_[0] = -head_start;
        prediction_errors_.back() = agility_cost;
        return false;
    }
    history_.push_back(history_.back());
    history_.back().observed = phase.mean;
    for (size_t i = 0; i < process_noises.size(); ++i)
        history_.back().filters[i].predict(time, process_noises[i]);
    return true;
}

double CarrierTracker::frequency() const
{
    return history_.empty() ? first_frequency_ : history_.back().filters[best()].rate;
}

size_t CarrierTracker::best() const
{
    return std::min_element(prediction_errors_.begin(), prediction_errors_.end()) -
           prediction_errors_.begin();
}

Track CarrierTracker::smoothed() const
{
    if (history_.empty())
        return {{}, {{0, 0, first_frequency_, square(pi), first_frequency_var}}};
    const size_t chosen = best();
    Track track{process_noises[chosen], {}};
    track.states.reserve(history_.size());
    for (const Step& step : history_)
        track.states.push_back(step.filters[chosen]);
    track.smooth();
    if (ambiguity_ == 1)
        return track;

    // Each observation votes for the steps by which it is off. A slip is believed from four
    // dissenting votes at an end, or seven in the middle.
    constexpr float slip_cost = 3;
    const double step = two_pi / ambiguity_;
    std::vector<float> dissent(history_.size() * ambiguity_, 1);
    for (size_t i = 0; i < history_.size(); ++i) {
        const auto vote = static_cast<int64_t>(
            nearest_whole((history_[i].observed - track.states[i].value) / step));
        dissent[i * ambiguity_ + (vote % ambiguity_ + ambiguity_) % ambiguity_] = 0;
    }
    const std::vector<unsigned> steps = slips(dissent, ambiguity_, slip_cost);
    // The shorter way round, as the track is straight from one state to the next.
    double repair = 0;
    for (size_t i = 0; i < steps.size(); ++i) {
        if (i == 0 || steps[i] != steps[i - 1])
            repair += std::remainder(step * steps[i] - repair, two_pi);
        track.states[i].value += repair;
    }
    return track;
}

} // namespace gr::noncoherent
