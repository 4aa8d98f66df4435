// A single-symbol detector for large space-time codes.
#pragma once

#include "modems/space_time/group.h"

namespace gr::noncoherent::space_time {

/// The modified bound-intersection detector of section V of Gao et al., which solves their rule
/// (15).
///
/// The rule's cost is a sum over pairs of antennas of terms that are never negative. So a symbol
/// within a radius has each term within it, which confines (u[j] - u[i]) * symbol to an arc. The
/// narrowest arc is walked from its middle outwards, and the other pairs strike symbols off.
class BoundIntersection
{
public:
    explicit BoundIntersection(const Group& group);

    /// `products` is the diagonal of X[k - 1] X[k]^H.
    int32_t decide(const gr_complex* products) const;

private:
    struct Pair {
        size_t first;
        size_t second;
        /// u[second] - u[first] = factor * unit, and unit * inverse = 1 modulo order / factor.
        int factor;
        int inverse;
    };
    class Search;

    const Group& group_;
    std::vector<Pair> pairs_;
    /// The cost of the typical gap between codewords, for a pair of strength 1.
    double first_radius_;
};

} // namespace gr::noncoherent::space_time
