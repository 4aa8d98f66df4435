// The bank of filters, their smoother, and the repair of cycle slips.
#include "link/sync/carrier_tracker.h"

#include "kernels/von_mises.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// The whole steps by which a track is off at each observation. Each observation votes for one
/// number of steps; the answer is the sequence with the fewest dissenting votes and slips.
std::vector<unsigned> slips(const std::vector<unsigned>& votes, unsigned ambiguity)
{
    // So a slip is believed from four dissenting votes at an end, or seven in the middle.
    constexpr unsigned slip_cost = 3;
    std::vector<unsigned> costs(ambiguity, slip_cost);
    costs[0] = 0;
    std::vector<unsigned> came_from(votes.size() * ambiguity);
    const auto cheapest = [&] {
        return static_cast<unsigned>(std::min_element(costs.begin(), costs.end()) - costs.begin());
    };
    for (size_t i = 0; i < votes.size(); ++i) {
        const unsigned leader = cheapest();
        const unsigned after_slip = costs[leader] + slip_cost;
        for (unsigned steps = 0; steps < ambiguity; ++steps) {
            came_from[i * ambiguity + steps] = costs[steps] <= after_slip ? steps : leader;
            costs[steps] = std::min(costs[steps], after_slip) + (steps == votes[i] ? 0 : 1);
        }
    }
    std::vector<unsigned> path(votes.size());
    unsigned steps = cheapest();
    for (size_t i = votes.size(); i-- > 0;) {
        path[i] = steps;
        steps = came_from[i * ambiguity + steps];
    }
    return path;
}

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
    // Where the two cancel the phase is anywhere, and this is the variance of that.
    constexpr double most_variance = square(pi) / 3;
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
        filters[i].revise(combined.shifts[i],
                          1 / std::max<double>(combined.concentrations[i], 1 / most_variance));
        prediction_errors_[i] += combined.costs[i];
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

double CarrierTracker::mean_frequency() const
{
    if (history_.size() < 2)
        return first_frequency_;
    const KalmanFilter& first = history_.front().filters[best()];
    const KalmanFilter& last = history_.back().filters[best()];
    return (last.value - first.value) / (last.time - first.time);
}

Track CarrierTracker::smoothed_track() const
{
    if (history_.empty())
        return {{}, {{0, 0, first_frequency_, square(pi), first_frequency_var}}};
    const size_t chosen = best();
    Track track{process_noises[chosen], {}};
    track.states.reserve(history_.size());
    for (const Step& step : history_)
        track.states.push_back(step.filters[chosen]);
    track.smooth();
    return track;
}

std::vector<CarrierTracker::Phase> CarrierTracker::smoothed() const
{
    const size_t count = history_.size();
    const std::vector<KalmanFilter> states = smoothed_track().states;

    // The filter sees phases only up to whole steps. The pilots, taken together, supply those.
    const unsigned ambiguity = ambiguity_;
    const double step = two_pi / ambiguity;
    std::vector<unsigned> votes(count);
    for (size_t i = 0; i < count; ++i) {
        const auto steps =
            static_cast<int64_t>(nearest_whole((history_[i].observed - states[i].value) / step));
        votes[i] = static_cast<unsigned>((steps % ambiguity + ambiguity) % ambiguity);
    }
    const std::vector<unsigned> steps = slips(votes, ambiguity);

    std::vector<Phase> phases(count);
    for (size_t i = 0; i < count; ++i)
        phases[i] = {states[i].value + step * steps[i], states[i].value_var};
    return phases;
}

} // namespace gr::noncoherent
