// Adds the subtracted paths back to the correlations, as if the symbols were orthogonal.
#include "link/estimate/step_evidence.h"

#include "dsp/mixer.h"

namespace gr::noncoherent {
namespace {

/// All but the earliest, so that they fill whole vectors.
constexpr size_t correlated_delays = searched_delays - 1;

size_t position_of(size_t index)
{
    return (index - 1) / 2 + (index - 1) % 2 * correlated_delays / 2;
}

size_t index_of(const MovingPaths::Path& path) { return path.delay + farthest_delay; }

} // namespace

StepEvidence::StepEvidence(const MovingPaths& last,
                           const HalfSymbols& residual,
                           const PathBeliefs& beliefs,
                           size_t tx)
    : last_(last),
      sender_(last.senders[tx]),
      beliefs_(beliefs.senders[tx]),
      correlations_(residual.steps() * correlated_delays + kernels::overhang, 0.0F),
      spreads_(residual.steps())
{
    Samples taps;
    for (size_t step = 0; step < spreads_.size(); ++step) {
        spreads_[step] = last.noise + last.interference[step] +
                         last.arrived_shares[step] * last.unsure_power(step, beliefs);
        if (beliefs_.steps[step].energy == 0)
            continue;
        // At first only a pilot is known of a step.
        const gr_complex* matched = &beliefs_.matched[step * gain_step_symbols];
        const gr_complex* end = matched + gain_step_symbols;
        while (end[-1] == 0.0F)
            --end;
        taps.assign(matched, end);
        for (const int index : {1, 2})
            kernels::correlate(residual.at(step, index - farthest_delay), correlated_delays / 2,
                               taps, &correlations_[step * correlated_delays + position_of(index)]);
    }
}

std::vector<PathSnapshot> StepEvidence::snapshots(size_t steps) const
{
    // With less, even the whole signal would lie 20 dB below the noise.
    constexpr float least_weight = 0.01F;
    std::vector<PathSnapshot> all;
    const Samples turns = rotated(Samples(spreads_.size(), 1), -last_.shift);
    for (size_t first = 0; first < turns.size(); first += steps) {
        PathSnapshot snapshot;
        std::array<gr_complex, correlated_delays> sums{};
        Samples gains(sender_.paths.size());
        for (size_t step = first; step < std::min(first + steps, turns.size()); ++step) {
            const float energy = beliefs_.steps[step].energy;
            std::array<gr_complex, correlated_delays / kernels::step_len> factors;
            factors.fill(turns[step] / spreads_[step]);
            kernels::add_in_steps(&correlations_[step * correlated_delays], factors.data(),
                                  factors.size(), sums.data());
            snapshot.weight += energy / spreads_[step];
            for (size_t k = 0; k < gains.size(); ++k)
                gains[k] += factors[0] * sender_.paths[k].gains[step] * energy;
        }
        if (!(snapshot.weight > least_weight))
            continue;
        const float scale = 1 / std::sqrt(snapshot.weight);
        for (size_t index = 1; index < searched_delays; ++index)
            snapshot.sums[index] = scale * sums[position_of(index)];
        for (size_t k = 0; k < gains.size(); ++k) {
            const float* overlaps = pulse_overlaps(index_of(sender_.paths[k]));
            for (size_t index = 1; index < searched_delays; ++index)
                snapshot.sums[index] += scale * gains[k] * overlaps[index];
        }
        all.push_back(snapshot);
    }
    return all;
}

std::vector<GainSeries> StepEvidence::series(const std::vector<PathComponent>& components) const
{
    const size_t steps = spreads_.size();
    std::vector<Samples> before = silence(components.size(), steps);
    std::vector<Samples> errors = silence(components.size(), steps);
    for (size_t i = 0; i < components.size(); ++i) {
        const size_t index = components[i].index;
        for (const MovingPaths::Path& path : sender_.paths)
            add_times(pulse_overlaps(index_of(path))[index], path.gains, before[i]);
        for (size_t step = 0; step < steps; ++step)
            errors[i][step] = correlations_[step * correlated_delays + position_of(index)];
    }
    to_components(components, before);
    to_components(components, errors);

    std::vector<GainSeries> all;
    all.reserve(components.size());
    for (size_t i = 0; i < components.size(); ++i) {
        GainSeries series{std::move(errors[i]), std::vector<float>(steps), components[i].power};
        for (size_t step = 0; step < steps; ++step) {
            const auto [variance, energy] = beliefs_.steps[step];
            // Unsure symbols disturb a component through all the paths but itself.
            const float own =
                last_.kept_share * std::min(std::norm(before[i][step]), sender_.energies[step]);
            const float trust = 1 / (spreads_[step] - last_.arrived_shares[step] * variance * own);
            series.weights[step] = trust * energy;
            series.weighted[step] = trust * (series.weighted[step] + before[i][step] * energy);
        }
        all.push_back(std::move(series));
    }
    return all;
}

} // namespace gr::noncoherent
