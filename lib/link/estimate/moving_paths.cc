// The delays that hold energy are made orthogonal, and each of those components is smoothed in time
// by itself.
#include "link/estimate/moving_paths.h"

#include "dsp/mixer.h"
#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "link/estimate/step_evidence.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// In steps. The first search for delays then sums runs of 128 symbols, which hold a few pilots.
constexpr double first_spacing = 16;

/// The first fit assumes that only so much of each trained path's power still arrives at its delay.
/// Otherwise echoes that arise after a flat preamble spoil the pilots, and pass for fast motion.
constexpr float first_kept_share = 0.8F;

/// What the matched filter leaves of a symbol's power, over both phases.
constexpr auto through_pulse = static_cast<float>(1 - rolloff / 4);

/// The received symbols less what is believed to be in them.
HalfSymbols residual_of(HalfSymbols received, const MovingPaths& moving, const PathBeliefs& beliefs)
{
    Samples negated(received.steps(), 0.0F);
    for (size_t tx = 0; tx < moving.senders.size(); ++tx) {
        for (const auto& [delay, gains] : moving.senders[tx].paths) {
            std::transform(gains.begin(), gains.end(), negated.begin(), std::negate<>());
            for (const int phase : {0, 1})
                kernels::add_in_steps(beliefs.senders[tx].waveform.at(0, phase), negated.data(),
                                      negated.size(), received.at(0, delay + phase));
        }
    }
    return received;
}

/// Learns the noise from the residual's power, and the interference where that stands out.
void judge(const HalfSymbols& residual, const PathBeliefs& beliefs, MovingPaths& moving)
{
    // Noise alone passes this in one pair of steps in 500.
    constexpr float chance = 1.6F;
    // The power of unknown symbols scatters more, and at a high SNR one step that is distrusted by
    // mistake spoils the equaliser's whole run.
    constexpr float unsure_margin = 1.5F;
    constexpr int length = 2 * gain_step_symbols;
    float sum = 0;
    float weight = 0;
    for (size_t step = 0; step < residual.steps(); ++step) {
        const float power = (kernels::energy_of(residual.at(step, -length / 2), length) +
                             kernels::energy_of(residual.at(step, 1 - length / 2), length)) /
                            (2 * length);
        const float unsure = through_pulse * moving.unsure_power(step, beliefs);
        const float expected = moving.noise + moving.misfits[step] + unsure;
        moving.arrived_shares[step] = std::min(chance * power / expected, 1.0F);
        const bool is_hit = power > chance * expected + unsure_margin * unsure;
        moving.interference[step] = is_hit ? power - expected : 0;
        sum += (std::min(power, chance * expected) - unsure) / square(expected);
        weight += 1 / square(expected);
    }
    // With few known symbols, an error of the gains can take the estimate below 0.
    constexpr float least_ratio = 0.5F;
    moving.noise = std::max({sum / weight, least_ratio * moving.noise, least_noise});
}

/// Beliefs that are too modest drive the gains up, but no paths bring more than has arrived.
void limit_to(const HalfSymbols& received, size_t turns, MovingPaths& moving)
{
    const size_t count = received.steps() * gain_step_symbols;
    const float power = (kernels::energy_of(received.at(0, 0), count) +
                         kernels::energy_of(received.at(0, 1), count)) /
                        static_cast<float>(2 * count);
    float energy = 0;
    for (const MovingPaths::Sender& sender : moving.senders)
        energy += mean_of(sender.energies.data(), received.steps());
    // In case the noise is overrated.
    constexpr float least_share = 0.1F;
    const float most = std::max(power - moving.noise, least_share * power) / through_pulse *
                       static_cast<float>(turns);
    if (energy <= most)
        return;
    for (auto& [paths, energies] : moving.senders) {
        for (float& of_step : energies)
            of_step *= most / energy;
        for (MovingPaths::Path& path : paths)
            for (gr_complex& gain : path.gains)
                gain *= std::sqrt(most / energy);
    }
}

/// Moves on to other steps. Those that are new take the gains of the nearest.
void cover(Range steps, MovingPaths& moving)
{
    if (steps.first == moving.first_step && steps.count == moving.interference.size())
        return;
    const size_t last = moving.first_step + moving.interference.size() - 1;
    const auto move = [&](auto& values) {
        const auto old = values;
        values.resize(steps.count);
        for (size_t i = 0; i < steps.count; ++i)
            values[i] =
                old[std::clamp(steps.first + i, moving.first_step, last) - moving.first_step];
    };
    for (auto& [paths, energies] : moving.senders) {
        move(energies);
        for (MovingPaths::Path& path : paths)
            move(path.gains);
    }
    move(moving.misfits);
    move(moving.arrived_shares);
    moving.interference.assign(steps.count, 0);
    moving.first_step = steps.first;
}

/// The mean product of each run's gain with the last one's conjugate, once `shift` is off. Their
/// variances draw its angle to none where they say little.
gr_complex turn_of_runs(const std::vector<GainSeries>& all, size_t run_steps, double shift)
{
    const size_t steps = all.front().weights.size();
    gr_complex products;
    for (const GainSeries& series : all) {
        const Samples weighted = rotated(series.weighted, -shift);
        gr_complex last;
        for (size_t first = 0; first < steps; first += run_steps) {
            const size_t count = std::min(run_steps, steps - first);
            const gr_complex* values = &weighted[first];
            const float* weights = &series.weights[first];
            const float variance = 1 / std::reduce(weights, weights + count, 1 / series.power);
            const gr_complex gain = std::reduce(values, values + count) * variance;
            products += gain * std::conj(std::exchange(last, gain)) + variance;
        }
    }
    return products / static_cast<float>(std::max<size_t>(divide_up(steps, run_steps), 2) - 1);
}

/// Takes the turn that the series share off them, and adds it to `shift`. Longer runs show it more
/// finely, as long as the gains keep their phase through them.
void centre(std::vector<GainSeries>& all, size_t coherent_steps, double& shift)
{
    constexpr size_t growth = 3;
    constexpr float least_coherence = 0.7F;
    const size_t steps = all.front().weights.size();
    float highest = 0;
    for (size_t run = coherent_steps; highest == 0 || 2 * run <= steps; run *= growth) {
        const gr_complex turned = turn_of_runs(all, run, shift);
        if (!(std::abs(turned) > least_coherence * highest))
            break;
        shift += std::arg(turned) / static_cast<double>(run);
        highest = std::max(highest, std::abs(turned));
    }
    for (GainSeries& series : all)
        series.weighted = rotated(std::move(series.weighted), -shift);
}

GainBand band_of(const std::vector<GainSeries>& all, GainBand last)
{
    // The weaker ones cost as much, and say little.
    constexpr size_t telling_components = 2;
    // The components are fitted as if their symbols were orthogonal. With fewer steps to a gain
    // the fit's errors grow from round to round.
    constexpr double steps_per_component = 1;
    std::vector<GainSeries> strongest(std::min(all.size(), telling_components));
    std::partial_sort_copy(all.begin(), all.end(), strongest.begin(), strongest.end(),
                           [](const auto& a, const auto& b) { return a.power > b.power; });
    // Wide bands cost most to try, so a band that has been found widens by only so much in a fit.
    constexpr double most_widening = 4;
    // In steps. From this spacing up a trial costs little, so all are made.
    constexpr double cheap_spacing = 48;
    const double near_last =
        last.evidence > 0 ? std::min(last.spacing / most_widening, cheap_spacing) : 0;
    return likeliest_band(
        std::move(strongest),
        std::max(steps_per_component * static_cast<double>(all.size()), near_last));
}

/// Adds a `share` of the smoothed gain's variance in each step, from the weights around it.
void add_errors(const GainSeries& series, double spacing, float share, std::vector<float>& sums)
{
    const size_t steps = sums.size();
    std::vector<double> totals(steps + 1);
    std::inclusive_scan(series.weights.begin(), series.weights.end(), totals.begin() + 1,
                        std::plus<>(), 0.0);
    const auto reach = static_cast<size_t>(spacing / 2);
    for (size_t step = 0; step < steps; ++step) {
        const double weight =
            totals[std::min(step + reach + 1, steps)] - totals[step - std::min(step, reach)];
        sums[step] += share / (1 / series.power + static_cast<float>(weight));
    }
}

} // namespace

MovingPaths::MovingPaths(const Response& start, Motion motion)
    : interference(1),
      misfits(1),
      noise(start.front().noise),
      arrived_shares(1),
      band{motion == Motion::moving ? first_spacing : still_spacing, 0},
      motion(motion),
      kept_share(motion == Motion::moving ? first_kept_share : 1)
{
    for (const Multipath& from_one : start) {
        senders.push_back({{}, {from_one.energy()}});
        for (const auto [delay, gain] : from_one.paths)
            senders.back().paths.push_back({delay, {gain}});
    }
}

float MovingPaths::unsure_power(size_t step, const PathBeliefs& beliefs) const
{
    float sum = 0;
    for (size_t tx = 0; tx < senders.size(); ++tx)
        sum += senders[tx].energies[step] * beliefs.senders[tx].steps[step].variance;
    return sum;
}

HalfSymbols MovingPaths::refit(HalfSymbols received, const PathBeliefs& beliefs)
{
    const size_t steps = received.steps();
    cover({beliefs.symbols.first / gain_step_symbols, steps}, *this);
    const HalfSymbols left = residual_of(received, *this, beliefs);
    judge(left, beliefs, *this);
    // A gain keeps its phase for about so many steps. Its turn shows only in two runs or more.
    const size_t coherent =
        motion == Motion::still
            ? steps
            : std::max<size_t>(std::min(static_cast<size_t>(band.spacing), steps) / 2, 2);

    std::vector<std::vector<PathComponent>> components;
    std::vector<GainSeries> series;
    for (size_t tx = 0; tx < senders.size(); ++tx) {
        const StepEvidence evidence(*this, left, beliefs, tx);
        components.push_back(components_of(evidence.snapshots(coherent)));
        for (GainSeries& one : evidence.series(components.back()))
            series.push_back(std::move(one));
    }
    if (motion == Motion::moving) {
        centre(series, coherent, shift);
        band = band_of(series, band);
    }

    kept_share = 1;
    echo_evidence = 0;
    misfits.assign(steps, 0);
    const BandSmoother smoother(steps, band.spacing);
    auto next = series.begin();
    for (size_t tx = 0; tx < senders.size(); ++tx) {
        auto& [paths, energies] = senders[tx] = {{}, std::vector<float>(steps)};
        std::vector<Samples> gains;
        for (const PathComponent& component : components[tx]) {
            echo_evidence += gains.empty() ? 0 : component.evidence;
            gains.push_back(rotated(smoother.gains(*next), shift));
            for (size_t step = 0; step < steps; ++step)
                energies[step] += std::norm(gains.back()[step]);
            add_errors(*next++, band.spacing, 1 / static_cast<float>(beliefs.tx.turns()), misfits);
        }
        to_paths(components[tx], gains);
        for (size_t i = 0; i < gains.size(); ++i)
            paths.push_back(
                {static_cast<int>(components[tx][i].index) - farthest_delay, std::move(gains[i])});
    }
    limit_to(received, beliefs.tx.turns(), *this);
    HalfSymbols now_left = residual_of(std::move(received), *this, beliefs);
    judge(now_left, beliefs, *this);
    return now_left;
}

} // namespace gr::noncoherent
