// The detectors that decide a window's symbols together.
#pragma once

#include "modems/space_time/detector.h"

#include <memory>

namespace gr::noncoherent::space_time {

/// Equations (16), (18) and (19) of Gao et al.; and (16) with no pruning.
enum class WindowRule { glrt, msd1, msd2, exhaustive };

/// `weights` has one entry for each pair of matrices.
std::unique_ptr<Detector>
window_detector(const Group& group, size_t window, WindowRule rule, std::vector<double> weights);

} // namespace gr::noncoherent::space_time
