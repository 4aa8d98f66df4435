// Viterbi's algorithm, where any step can follow any other.
#include "link/sync/slips.h"

#include <algorithm>

namespace gr::noncoherent {

std::vector<unsigned> slips(const std::vector<float>& costs, unsigned ambiguity, float slip_cost)
{
    std::vector<double> totals(ambiguity, slip_cost);
    totals[0] = 0;
    std::vector<unsigned> came_from(costs.size());
    const auto cheapest = [&] {
        return static_cast<unsigned>(std::min_element(totals.begin(), totals.end()) -
                                     totals.begin());
    };
    for (size_t first = 0; first < costs.size(); first += ambiguity) {
        const unsigned leader = cheapest();
        const double after_slip = totals[leader] + slip_cost;
        for (unsigned steps = 0; steps < ambiguity; ++steps) {
            came_from[first + steps] = totals[steps] <= after_slip ? steps : leader;
            totals[steps] = std::min(totals[steps], after_slip) + costs[first + steps];
        }
    }
    std::vector<unsigned> course(costs.size() / ambiguity);
    unsigned steps = cheapest();
    for (size_t i = course.size(); i-- > 0;) {
        course[i] = steps;
        steps = came_from[i * ambiguity + steps];
    }
    return course;
}

} // namespace gr::noncoherent
