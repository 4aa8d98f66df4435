// A Cholesky factorisation of the pulse's overlaps, which pivots on the delay that holds the most
// energy.
#include "link/estimate/path_components.h"

#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// The mean power of a component, in which the long training counts no more than other times.
float power_of(const std::vector<PathSnapshot>& snapshots, size_t index, float energy, float floor)
{
    std::vector<float> weights(snapshots.size());
    std::transform(snapshots.begin(), snapshots.end(), weights.begin(),
                   [](const PathSnapshot& one) { return one.weight; });
    const float usual = median(weights);
    float sum = 0;
    float total = std::numeric_limits<float>::min();
    for (const auto& [sums, weight] : snapshots) {
        sum += (std::norm(sums[index]) / energy - floor) * std::min(usual / weight, 1.0F);
        total += std::min(usual, weight);
    }
    return std::max(sum, 1.0F) / total;
}

void divide_by_length(const PathComponent& component, Samples& values)
{
    const float scale = 1 / component.column[component.index];
    for (gr_complex& value : values)
        value *= scale;
}

/// Of each delay, over the snapshots.
ByDelay<float> mean_powers(const std::vector<PathSnapshot>& snapshots)
{
    ByDelay<float> powers{};
    const float share = 1 / static_cast<float>(snapshots.size());
    for (const PathSnapshot& snapshot : snapshots)
        for (size_t index = 0; index < searched_delays; ++index)
            powers[index] += std::norm(snapshot.sums[index]) * share;
    return powers;
}

} // namespace

const float* pulse_overlaps(size_t index)
{
    static const auto values = [] {
        std::array<float, 2 * searched_delays - 1> all{};
        for (size_t n = 0; n < all.size(); ++n)
            all[n] = raised_cosine(static_cast<int>(n) - 2 * farthest_delay);
        return all;
    }();
    return &values[searched_delays - 1 - index];
}

std::vector<PathComponent> components_of(std::vector<PathSnapshot> snapshots)
{
    constexpr size_t most_paths = 16;
    // In ln(likelihood). Paths come in clusters, so one near another needs less proof.
    constexpr float lone_cost = 6;
    constexpr float neighbour_cost = 1.5F;
    constexpr size_t cluster_reach = 4;
    // A delay with less of its own lies within those that were chosen, but for the pulse's errors.
    constexpr float least_energy = 0.05F;
    constexpr float mostly_apart = 0.5F;
    // Neighbouring delays are much alike, and without this their gains could grow in opposition.
    constexpr float ridge = 0.01F;

    if (snapshots.empty())
        snapshots.push_back({{}, 1});
    const auto count = static_cast<float>(snapshots.size());
    ByDelay<float> energies;
    ByDelay<float> costs;
    energies.fill(1 + ridge);
    energies[0] = 0;
    costs.fill(lone_cost);
    std::vector<PathComponent> chosen;
    while (chosen.size() < most_paths) {
        const ByDelay<float> powers = mean_powers(snapshots);
        // Most delays are empty, and show the noise better than any model of it.
        std::vector<float> apart;
        for (size_t index = 0; index < searched_delays; ++index)
            if (energies[index] > mostly_apart)
                apart.push_back(powers[index] / energies[index]);
        // The median of a mean of n noise powers lies 1 / (3 n) below their expectation.
        const float floor = std::max(median(apart) * count / (count - 1.0F / 3), 1.0F);
        ByDelay<float> merits;
        for (size_t index = 0; index < searched_delays; ++index) {
            const float ratio = std::max(powers[index] / (energies[index] * floor), 1.0F);
            merits[index] = energies[index] < least_energy
                                ? -INFINITY
                                : count * (ratio - 1 - std::log(ratio)) - costs[index];
        }
        const size_t best = std::max_element(merits.begin(), merits.end()) - merits.begin();
        if (!(merits[best] > 0) && !chosen.empty())
            break;

        PathComponent next{
            best, {}, power_of(snapshots, best, energies[best], floor), merits[best]};
        const float length = std::sqrt(energies[best]);
        for (size_t index = 0; index < searched_delays; ++index) {
            float overlap = pulse_overlaps(best)[index] + (index == best ? ridge : 0);
            for (const PathComponent& earlier : chosen)
                overlap -= earlier.column[index] * earlier.column[best];
            next.column[index] = overlap / length;
            energies[index] -= square(next.column[index]);
            if (index + cluster_reach >= best && index <= best + cluster_reach)
                costs[index] = neighbour_cost;
        }
        for (PathSnapshot& snapshot : snapshots) {
            const gr_complex projection = snapshot.sums[best] / length;
            for (size_t index = 0; index < searched_delays; ++index)
                snapshot.sums[index] -= next.column[index] * projection;
        }
        chosen.push_back(next);
    }
    return chosen;
}

void to_components(const std::vector<PathComponent>& components, std::vector<Samples>& values)
{
    for (size_t i = 0; i < components.size(); ++i) {
        for (size_t earlier = 0; earlier < i; ++earlier)
            add_times(-components[earlier].column[components[i].index], values[earlier], values[i]);
        divide_by_length(components[i], values[i]);
    }
}

void to_paths(const std::vector<PathComponent>& components, std::vector<Samples>& values)
{
    for (size_t i = components.size(); i-- > 0;) {
        for (size_t later = i + 1; later < components.size(); ++later)
            add_times(-components[i].column[components[later].index], values[later], values[i]);
        divide_by_length(components[i], values[i]);
    }
}

} // namespace gr::noncoherent
