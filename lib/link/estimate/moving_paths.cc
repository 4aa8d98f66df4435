// Correlates the residual with the symbols at every delay and in every step. The delays that hold
// energy are made orthogonal, and each of those components is smoothed in time by itself.
#include "link/estimate/moving_paths.h"

#include "dsp/fir.h"
#include "dsp/pulse.h"
#include "kernels/stream.h"
#include "link/estimate/path_components.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// In steps. The first search for delays then sums runs of 128 symbols, which hold a few pilots.
constexpr double first_spacing = 16;

size_t index_of(const MovingPaths::Path& path) { return path.delay + farthest_delay; }

/// From the components' gains to those of the paths at their delays.
void to_paths(const std::vector<PathComponent>& components, std::vector<MovingPaths::Path>& paths)
{
    for (size_t i = components.size(); i-- > 0;) {
        Samples& gains = paths[i].gains;
        for (size_t later = i + 1; later < components.size(); ++later)
            for (size_t step = 0; step < gains.size(); ++step)
                gains[step] -=
                    components[i].column[components[later].index] * paths[later].gains[step];
        for (gr_complex& gain : gains)
            gain /= components[i].column[components[i].index];
    }
}

/// What the paths put on the symbols at one delay.
gr_complex response_at(const MovingPaths& moving, size_t step, size_t index)
{
    gr_complex sum;
    for (const MovingPaths::Path& path : moving.paths)
        sum += path.gains[step] * pulse_overlaps(index_of(path))[index];
    return sum;
}

std::vector<ByDelay<gr_complex>> correlations_of(const HalfSymbols& residual,
                                                 const PathBeliefs& beliefs)
{
    std::vector<ByDelay<gr_complex>> correlations(residual.steps());
    Samples taps;
    Samples lags(farthest_delay + 1 + kernels::overhang);
    for (size_t step = 0; step < correlations.size(); ++step) {
        const gr_complex* matched = &beliefs.matched[step * gain_step_symbols];
        taps.assign(matched, matched + gain_step_symbols);
        for (const int phase : {0, 1}) {
            kernels::correlate(residual.at(step, phase - farthest_delay),
                               farthest_delay + 1 - phase, taps, lags.data());
            for (size_t index = phase; index < searched_delays; index += 2)
                correlations[step][index] = lags[index / 2];
        }
    }
    return correlations;
}

/// Learns the noise from the residual's power, and the interference where that stands out.
void judge(const HalfSymbols& residual, const PathBeliefs& beliefs, MovingPaths& moving)
{
    // Noise alone passes this in one pair of steps in 500.
    constexpr float chance = 1.6F;
    // What the matched filter leaves of an unsure symbol's power, over both phases.
    constexpr auto through_pulse = static_cast<float>(1 - rolloff / 4);
    constexpr int length = 2 * gain_step_symbols;
    float sum = 0;
    float weight = 0;
    for (size_t step = 0; step < residual.steps(); ++step) {
        const float power = (kernels::energy_of(residual.at(step, -length / 2), length) +
                             kernels::energy_of(residual.at(step, 1 - length / 2), length)) /
                            (2 * length);
        const float unsure = through_pulse * moving.energies[step] * beliefs.steps[step].variance;
        const float expected = moving.noise + moving.misfit + unsure;
        moving.interference[step] = power > chance * expected ? power - expected : 0;
        sum += (std::min(power, chance * expected) - unsure) / square(expected);
        weight += 1 / square(expected);
    }
    // With few known symbols, an error of the gains can take the estimate below 0.
    constexpr float least_ratio = 0.5F;
    moving.noise = std::max({sum / weight, least_ratio * moving.noise, least_noise});
}

/// Wrong beliefs could drive the gains up without end, but no paths bring more than has arrived.
void limit_to(const HalfSymbols& received, MovingPaths& moving)
{
    float most = least_noise;
    for (size_t step = 0; step < received.steps(); ++step)
        most = std::max(most, kernels::energy_of(received.at(step, 0), gain_step_symbols));
    // Twice that, as the power of so few symbols scatters.
    most *= 2.0F / gain_step_symbols;
    for (size_t step = 0; step < received.steps(); ++step) {
        if (moving.energies[step] <= most)
            continue;
        for (MovingPaths::Path& path : moving.paths)
            path.gains[step] *= std::sqrt(most / moving.energies[step]);
        moving.energies[step] = most;
    }
}

/// How far the gains turn in one step, from the products of sums over runs of `steps`.
double turn_of(const std::vector<GainSeries>& all, size_t steps)
{
    gr_complex products;
    for (const GainSeries& series : all) {
        gr_complex last;
        for (size_t first = 0; first < series.weights.size(); first += steps) {
            const size_t count = std::min(steps, series.weights.size() - first);
            const gr_complex* values = series.weighted.data() + first;
            const float* weights = series.weights.data() + first;
            const gr_complex gain = std::reduce(values, values + count) /
                                    std::reduce(weights, weights + count, 1 / series.power);
            products += gain * std::conj(std::exchange(last, gain));
        }
    }
    return std::arg(products) / static_cast<double>(steps);
}

void rotate(Samples& values, double radians_per_step)
{
    gr_complexd phasor = 1;
    const gr_complexd step = std::polar(1.0, radians_per_step);
    for (gr_complex& value : values)
        value *= gr_complex(std::exchange(phasor, phasor * step));
}

/// What one refit works from.
class StepEvidence
{
public:
    StepEvidence(const MovingPaths& last, const HalfSymbols& residual, const PathBeliefs& beliefs)
        : last_(last), beliefs_(beliefs), correlations_(correlations_of(residual, beliefs))
    {
    }

    std::vector<PathSnapshot> snapshots(size_t steps) const
    {
        std::vector<PathSnapshot> all;
        Samples turns(correlations_.size(), 1);
        rotate(turns, -last_.shift);
        for (size_t first = 0; first < correlations_.size(); first += steps) {
            PathSnapshot snapshot;
            Samples gains(last_.paths.size());
            for (size_t step = first; step < std::min(first + steps, turns.size()); ++step) {
                const PathBeliefs::Step& believed = beliefs_.steps[step];
                const float trust = 1 / spread(step, 0);
                const gr_complex factor = trust * turns[step];
                snapshot.weight += trust * believed.energy;
                for (size_t index = 0; index < searched_delays; ++index)
                    snapshot.sums[index] += factor * correlations_[step][index];
                for (size_t k = 0; k < gains.size(); ++k)
                    gains[k] +=
                        factor * last_.paths[k].gains[step] * (believed.energy - believed.left);
            }
            if (!std::isnormal(snapshot.weight))
                continue;
            for (size_t k = 0; k < gains.size(); ++k)
                for (size_t index = 0; index < searched_delays; ++index)
                    snapshot.sums[index] +=
                        gains[k] * pulse_overlaps(index_of(last_.paths[k]))[index];
            for (gr_complex& sum : snapshot.sums)
                sum /= std::sqrt(snapshot.weight);
            all.push_back(snapshot);
        }
        return all;
    }

    std::vector<GainSeries> series(const std::vector<PathComponent>& components) const
    {
        const size_t steps = correlations_.size();
        std::vector<GainSeries> all;
        all.reserve(components.size());
        for (const PathComponent& component : components)
            all.push_back({Samples(steps), std::vector<float>(steps), component.power});
        Samples before(all.size());
        Samples errors(all.size());
        for (size_t step = 0; step < steps; ++step) {
            for (size_t i = 0; i < all.size(); ++i) {
                before[i] = response_at(last_, step, components[i].index);
                errors[i] = correlations_[step][components[i].index];
            }
            to_components(components, before.data());
            to_components(components, errors.data());
            const PathBeliefs::Step& believed = beliefs_.steps[step];
            for (size_t i = 0; i < all.size(); ++i) {
                const float trust = 1 / spread(step, std::norm(before[i]));
                all[i].weights[step] = trust * believed.energy;
                all[i].weighted[step] =
                    trust * (errors[i] + before[i] * (believed.energy - believed.left));
            }
        }
        return all;
    }

private:
    /// Unsure symbols disturb a component through all the paths but its `own` share.
    float spread(size_t step, float own) const
    {
        return last_.noise + last_.interference[step] +
               beliefs_.steps[step].variance * std::max(last_.energies[step] - own, 0.0F);
    }

    const MovingPaths& last_;
    const PathBeliefs& beliefs_;
    std::vector<ByDelay<gr_complex>> correlations_;
};

/// The variance of a smoothed gain, late in the burst.
float error_of(const GainSeries& series, double spacing)
{
    const size_t steps = series.weights.size();
    const float* weights = series.weights.data();
    const float weight =
        std::reduce(weights + steps / 2, weights + steps) / static_cast<float>(divide_up(steps, 2));
    const double reach = std::min(spacing, static_cast<double>(steps));
    return 1 / (1 / series.power + static_cast<float>(reach) * weight);
}

} // namespace

PathBeliefs::PathBeliefs(const SoftSymbols& extrinsic, const SoftSymbols& posterior)
    : waveform(divide_up(extrinsic.means.size(), gain_step_symbols)),
      matched(waveform.steps() * gain_step_symbols),
      steps(waveform.steps())
{
    static const Fir halfway = [] {
        Fir filter{1 - int{pulse_reach}, {}};
        for (int offset = 1 - int{pulse_reach}; offset <= int{pulse_reach}; ++offset)
            filter.taps.emplace_back(raised_cosine(1 - 2 * offset));
        return filter;
    }();
    const size_t count = extrinsic.means.size();
    std::copy_n(extrinsic.means.data(), count, waveform.at(0, 0));
    halfway.add_to(extrinsic.means.data(), count, waveform.at(0, 1));
    for (size_t n = 0; n < count; ++n) {
        Step& step = steps[n / gain_step_symbols];
        matched[n] = std::conj(posterior.means[n]);
        step.variance += extrinsic.variances[n] / gain_step_symbols;
        step.energy += std::norm(matched[n]);
        if (posterior.is_posterior)
            step.left += std::norm(matched[n]) + posterior.variances[n] -
                         (extrinsic.means[n] * matched[n]).real();
    }
}

MovingPaths::MovingPaths(const Multipath& start, size_t steps)
    : energies(steps, start.energy()),
      interference(steps),
      noise(start.noise),
      band{first_spacing, 0}
{
    for (const auto [delay, gain] : start.paths)
        paths.push_back({delay, Samples(steps, gain)});
}

HalfSymbols MovingPaths::residual(HalfSymbols received, const PathBeliefs& beliefs) const
{
    for (size_t step = 0; step < received.steps(); ++step) {
        for (const auto& [delay, gains] : paths) {
            for (const int phase : {0, 1}) {
                const gr_complex gain = gains[step];
                const gr_complex* __restrict sent = beliefs.waveform.at(step, phase);
                gr_complex* __restrict left = received.at(step, delay + phase);
                for (size_t n = 0; n < gain_step_symbols; ++n)
                    left[n] -= gain * sent[n];
            }
        }
    }
    return received;
}

HalfSymbols MovingPaths::refit(const HalfSymbols& received, const PathBeliefs& beliefs)
{
    const size_t steps = received.steps();
    const HalfSymbols left = residual(received, beliefs);
    judge(left, beliefs, *this);
    const StepEvidence evidence(*this, left, beliefs);
    // A gain keeps its phase for about so many steps.
    const auto coherent =
        static_cast<size_t>(std::clamp(band.spacing / 2, 2.0, static_cast<double>(steps) / 2));
    const std::vector<PathComponent> components = components_of(evidence.snapshots(coherent));
    std::vector<GainSeries> series = evidence.series(components);

    for (GainSeries& one : series)
        rotate(one.weighted, -shift);
    const double more = turn_of(series, coherent);
    shift += more;
    for (GainSeries& one : series)
        rotate(one.weighted, -more);
    // The weaker ones cost as much, and say little.
    constexpr size_t telling_components = 2;
    band = likeliest_band(
        {series.data(), series.data() + std::min(series.size(), telling_components)});

    paths.clear();
    misfit = 0;
    std::fill(energies.begin(), energies.end(), 0);
    for (size_t i = 0; i < series.size(); ++i) {
        Samples gains = smoothed(series[i], band.spacing);
        rotate(gains, shift);
        for (size_t step = 0; step < steps; ++step)
            energies[step] += std::norm(gains[step]);
        paths.push_back({static_cast<int>(components[i].index) - farthest_delay, std::move(gains)});
        misfit += error_of(series[i], band.spacing);
    }
    to_paths(components, paths);
    limit_to(received, *this);
    HalfSymbols now_left = residual(received, beliefs);
    judge(now_left, beliefs, *this);
    return now_left;
}

Multipath MovingPaths::at(size_t step) const
{
    Multipath now{{}, noise_at(step)};
    for (const auto& [delay, gains] : paths)
        now.paths.push_back({delay, gains[step]});
    return now;
}

} // namespace gr::noncoherent
