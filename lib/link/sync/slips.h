// Decisions hold a carrier only up to the whole steps by which a modem's symbols can be turned into
// each other. Pilots, taken together, tell those.
#pragma once

#include <vector>

namespace gr::noncoherent {

/// The steps by which the carrier is off at each time, on the cheapest course from none at the
/// start. `costs` has one for each of the `ambiguity` steps at each time.
std::vector<unsigned> slips(const std::vector<float>& costs, unsigned ambiguity, float slip_cost);

} // namespace gr::noncoherent
