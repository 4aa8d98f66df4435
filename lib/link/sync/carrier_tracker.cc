// The bank of filters, their smoother, and the repair of cycle slips.
#include "link/sync/carrier_tracker.h"

#include "modems/likelihood.h"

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

/// Two von Mises densities multiply by adding their vectors, whose lengths are 1 / variance.
double combine_von_mises(KalmanFilter& filter, double difference, double variance)
{
    // Where the two cancel the phase is anywhere, and this is the variance of that.
    constexpr double most_variance = square(pi) / 3;
    const double predicted = 1 / filter.value_var;
    const gr_complexd sum = predicted + std::polar(1 / variance, difference);
    const double length = std::sqrt(std::norm(sum));
    filter.revise(std::arg(sum), 1 / std::max(length, 1 / most_variance));
    return 2 * (log_bessel_i0(predicted) - log_bessel_i0(length));
}

} // namespace

CarrierTracker::CarrierTracker(double frequency, double frequency_var)
    : first_frequency_(frequency), first_frequency_var_(frequency_var)
{
    filters_.fill({0, 0, frequency});
}

KalmanFilter CarrierTracker::first_state() const
{
    const Observation& first = observations_.front();
    return {first.time, first.phase.mean, first_frequency_, first.phase.variance,
            first_frequency_var_};
}

inline double
CarrierTracker::follow(KalmanFilter& filter, ProcessNoise noise, const Observation& observation)
{
    filter.predict(observation.time, noise);
    const double difference = observation.phase.mean - filter.value;
    if (observation.is_known)
        return combine_von_mises(filter, difference, observation.phase.variance);
    const double innovation =
        difference - observation.step * nearest_whole(difference * observation.steps_per_radian);
    filter.correct(innovation, observation.phase.variance);
    return square(innovation) / observation.phase.variance;
}

void CarrierTracker::observe(double time, Phase phase, unsigned ambiguity)
{
    ambiguity_ = ambiguity;
    add({time, phase, two_pi / ambiguity, ambiguity * (1 / two_pi), false});
}

void CarrierTracker::observe_known(double time, Phase phase)
{
    add({time, phase, two_pi, 1 / two_pi, true});
}

void CarrierTracker::add(const Observation& latest)
{
    observations_.push_back(latest);
    if (observations_.size() == 1) {
        filters_.fill(first_state());
        // Deep in noise, a filter that is too agile costs packets.
        prediction_errors_[0] = latest.is_known ? -agility_cost : 0;
        prediction_errors_.back() = agility_cost;
        return;
    }
    for (size_t i = 0; i < filters_.size(); ++i)
        prediction_errors_[i] += follow(filters_[i], process_noises[i], latest);
}

size_t CarrierTracker::best() const
{
    return std::min_element(prediction_errors_.begin(), prediction_errors_.end()) -
           prediction_errors_.begin();
}

double CarrierTracker::mean_frequency() const
{
    if (observations_.size() < 2)
        return first_frequency_;
    const KalmanFilter first = first_state();
    const KalmanFilter& last = filters_[best()];
    return (last.value - first.value) / (last.time - first.time);
}

Track CarrierTracker::smoothed_track() const
{
    if (observations_.empty())
        return {{}, {{0, 0, first_frequency_, square(pi), first_frequency_var_}}};
    Track track{process_noises[best()], std::vector(observations_.size(), first_state())};
    for (size_t i = 1; i < observations_.size(); ++i) {
        track.states[i] = track.states[i - 1];
        follow(track.states[i], track.noise, observations_[i]);
    }
    track.smooth();
    return track;
}

std::vector<CarrierTracker::Phase> CarrierTracker::smoothed() const
{
    const size_t count = observations_.size();
    const std::vector<KalmanFilter> states = smoothed_track().states;

    // The filter sees phases only up to whole steps. The pilots, taken together, supply those.
    const unsigned ambiguity = ambiguity_;
    const double step = two_pi / ambiguity;
    std::vector<unsigned> votes(count);
    for (size_t i = 0; i < count; ++i) {
        const auto steps = static_cast<int64_t>(
            nearest_whole((observations_[i].phase.mean - states[i].value) / step));
        votes[i] = static_cast<unsigned>((steps % ambiguity + ambiguity) % ambiguity);
    }
    const std::vector<unsigned> steps = slips(votes, ambiguity);

    std::vector<Phase> phases(count);
    for (size_t i = 0; i < count; ++i)
        phases[i] = {states[i].value + step * steps[i], states[i].value_var};
    return phases;
}

} // namespace gr::noncoherent
