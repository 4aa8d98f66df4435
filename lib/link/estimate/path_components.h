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
};

/// The strongest first. There is always one.
std::vector<PathComponent> components_of(std::vector<PathSnapshot> snapshots);

/// From the correlations at the components' delays to those with the components, in place.
void to_components(const std::vector<PathComponent>& components, gr_complex* values);

} // namespace gr::noncoherent
