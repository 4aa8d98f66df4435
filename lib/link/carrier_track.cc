#include "link/carrier_track.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// The whole steps by which a track is off at each observation. Each observation votes for one
/// number of steps; the answer is the sequence with the fewest dissenting votes and slips.
std::vector<unsigned> slips(const std::vector<unsigned>& votes, unsigned symmetry)
{
    constexpr unsigned slip_cost = 3;
    std::vector<unsigned> costs(symmetry, slip_cost);
    costs[0] = 0;
    std::vector<unsigned> came_from(votes.size() * symmetry);
    const auto cheapest = [&] {
        return static_cast<unsigned>(std::min_element(costs.begin(), costs.end()) - costs.begin());
    };
    for (size_t i = 0; i < votes.size(); ++i) {
        const unsigned leader = cheapest();
        const unsigned after_slip = costs[leader] + slip_cost;
        for (unsigned steps = 0; steps < symmetry; ++steps) {
            came_from[i * symmetry + steps] = costs[steps] <= after_slip ? steps : leader;
            costs[steps] = std::min(costs[steps], after_slip) + (steps == votes[i] ? 0 : 1);
        }
    }
    std::vector<unsigned> path(votes.size());
    unsigned steps = cheapest();
    for (size_t i = votes.size(); i-- > 0;) {
        path[i] = steps;
        steps = came_from[i * symmetry + steps];
    }
    return path;
}

} // namespace

CarrierTrack::CarrierTrack(double frequency, double frequency_var)
    : first_frequency_(frequency), first_frequency_var_(frequency_var)
{
    filters_.fill({0, 0, frequency});
    observations_.reserve(64);
}

Trend CarrierTrack::first_state() const
{
    const Observation& first = observations_.front();
    return {first.time, first.phase.mean, first_frequency_, first.phase.variance,
            first_frequency_var_};
}

inline double CarrierTrack::follow(Trend& filter, Wander wander, const Observation& observation)
{
    filter.advance_to(observation.time, wander);
    const double difference = observation.phase.mean - filter.value;
    const double surprise =
        difference - observation.step * nearest_whole(difference * observation.steps_per_radian);
    filter.correct(surprise, observation.phase.variance);
    return surprise;
}

void CarrierTrack::observe(double time, Phase phase, unsigned symmetry)
{
    symmetry_ = symmetry;
    observations_.push_back({time, phase, two_pi / symmetry, symmetry * (1 / two_pi)});
    if (observations_.size() == 1) {
        filters_.fill(first_state());
        return;
    }
    const Observation latest = observations_.back();
    const double weight = 1 / phase.variance;
    for (size_t i = 0; i < filters_.size(); ++i)
        misses_[i] += weight * square(follow(filters_[i], steadiness[i], latest));
}

size_t CarrierTrack::best() const
{
    return std::min_element(misses_.begin(), misses_.end()) - misses_.begin();
}

double CarrierTrack::mean_frequency() const
{
    if (observations_.size() < 2)
        return first_frequency_;
    const Trend first = first_state();
    const Trend& last = filters_[best()];
    return (last.value - first.value) / (last.time - first.time);
}

std::vector<CarrierTrack::Phase> CarrierTrack::smoothed() const
{
    const size_t count = observations_.size();
    const Wander wander = steadiness[best()];
    std::vector<Trend> states(count, first_state());
    for (size_t i = 1; i < count; ++i) {
        states[i] = states[i - 1];
        follow(states[i], wander, observations_[i]);
    }
    for (size_t i = count - 1; i-- > 0;)
        states[i].smooth(states[i + 1], wander);

    // The filter sees phases only up to whole steps. The pilots, taken together, supply those.
    const unsigned symmetry = symmetry_;
    const double step = two_pi / symmetry;
    std::vector<unsigned> votes(count);
    for (size_t i = 0; i < count; ++i) {
        const auto steps = static_cast<int64_t>(
            nearest_whole((observations_[i].phase.mean - states[i].value) / step));
        votes[i] = static_cast<unsigned>((steps % symmetry + symmetry) % symmetry);
    }
    const std::vector<unsigned> steps = slips(votes, symmetry);

    std::vector<Phase> phases(count);
    for (size_t i = 0; i < count; ++i)
        phases[i] = {states[i].value + step * steps[i], states[i].value_var};
    return phases;
}

} // namespace gr::noncoherent
