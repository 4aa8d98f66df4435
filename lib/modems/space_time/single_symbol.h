// The detectors that decide one symbol at a time.
#pragma once

#include "modems/space_time/detector.h"

#include <memory>

namespace gr::noncoherent::space_time {

/// For `count` symbols, the diagonal of X[k - 1] X[k]^H.
void lag_products(const Inputs& samples, size_t antennas, size_t count, gr_complex* products);

enum class Search { vector, bound_intersection };

/// The faster of the two for this group, as benchmarks/space_time_speed.py measures it.
Search faster_search(const Group& group);

/// Rule (15) of Gao et al., or the conventional rule if the group is scored by real parts.
std::unique_ptr<Detector> differential_detector(const Group& group, Search search);

std::unique_ptr<Detector> double_differential_detector(const Group& group);

} // namespace gr::noncoherent::space_time
