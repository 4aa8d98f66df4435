// The check-node update of belief propagation, with one parity check in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::noncoherent::kernels {

/// ln(P(0) / P(1)) times `belief_steps`, so the sign bit is the decision. Whole numbers make
/// every processor decide alike.
using Belief = int16_t;
constexpr int belief_steps = 64;
/// Odds of three million to one: with 30 such messages a belief still fits its type.
constexpr Belief surest_message = 15 * belief_steps;

/// That of the 5G code's longest rows.
constexpr size_t most_bits_in_a_check = 19;

/// The lanes of the widest target.
constexpr size_t checks_at_once = 32;
constexpr size_t padded_checks(size_t checks)
{
    return (checks + checks_at_once - 1) / checks_at_once * checks_at_once;
}

/// Both arrays have `degree` rows, at least two, of `checks` values: a multiple of
/// `checks_at_once`, padded with zeros. Replaces each message, and its share of the belief.
/// Returns whether every check held and no decision changed.
bool update_checks(Belief* beliefs, Belief* messages, size_t degree, size_t checks);

} // namespace gr::noncoherent::kernels
