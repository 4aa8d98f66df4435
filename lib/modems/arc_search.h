// A branch-and-bound search over an angle.
#pragma once

#include "numbers.h"

#include <algorithm>
#include <vector>

namespace gr::noncoherent {

/// Finds the highest peak, to within `tolerance`, of the upper envelope of functions that each bend
/// no faster than `curvature`. None of them can peak more than curvature * reach^2 / 2 above its
/// value `reach` away, so the value in the middle of an arc bounds the whole arc. Arcs that may
/// still hold a better peak are cut in three.
///
/// `evaluate(points, headroom)` returns the envelope at the points, and itself remembers the best.
/// For a point that lies more than `headroom` below the best, any value so low will do.
template <class Evaluate>
void search_arcs(std::vector<double> middles,
                 double reach,
                 double curvature,
                 double tolerance,
                 Evaluate evaluate)
{
    const auto headroom = [&] { return curvature * square(reach) / 2; };
    std::vector<double> values = evaluate(middles, headroom());
    while (!middles.empty()) {
        const double bar = *std::max_element(values.begin(), values.end()) + tolerance - headroom();
        reach /= 3;
        std::vector<double> sides;
        size_t kept = 0;
        for (size_t i = 0; i < middles.size(); ++i) {
            if (values[i] > bar) {
                sides.insert(sides.end(), {middles[i] - 2 * reach, middles[i] + 2 * reach});
                middles[kept] = middles[i];
                values[kept++] = values[i];
            }
        }
        middles.resize(kept);
        values.resize(kept);
        const std::vector<double> fresh = evaluate(sides, headroom());
        middles.insert(middles.end(), sides.begin(), sides.end());
        values.insert(values.end(), fresh.begin(), fresh.end());
    }
}

} // namespace gr::noncoherent
