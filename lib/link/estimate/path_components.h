// Chooses the delays that hold energy at any time in a burst, whatever their phases do.
#pragma once

#include "link/estimate/multipath.h"

#include <array>

namespace gr::noncoherent {

template <class Value>
using ByDelay = std::array<Value, searched_delays>;

/// The inner products of the pulse at one delay with that at each.
const float* pulse_overlaps(size_t index);

/// The correlations of a run of symbols, scaled so that noise gives each a power of 1.
struct PathSnapshot {
    ByDelay<gr_complex> sums{};
    /// The power that a path of gain 1 gives its sum.
    float weight = 0;
};

/// A delay, less what it shares with those that were chosen before it.
struct PathComponent {
    size_t index;
    /// Its inner product with the pulse at each delay.
    ByDelay<float> column;
    float power;
    /// By how much it raises ln(likelihood) beyond chance.
    float evidence;
};

/// The strongest first. There is always one, and none at the earliest delay.
std::vector<PathComponent> components_of(std::vector<PathSnapshot> snapshots);

/// From the correlations at the components' delays to those with the components, and from the
/// components' gains to those of paths at their delays. Each has a series of values.
void to_components(const std::vector<PathComponent>& components, std::vector<Samples>& values);
void to_paths(const std::vector<PathComponent>& components, std::vector<Samples>& values);

/// sums += factor * values
inline void add_times(float factor, const Samples& values, Samples& sums)
{
    for (size_t n = 0; n < sums.size(); ++n)
        sums[n] += factor * values[n];
}

} // namespace gr::noncoherent
