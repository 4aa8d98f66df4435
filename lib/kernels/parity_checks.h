// The check-node update of belief propagation, with one parity check in each lane.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::noncoherent::kernels {

/// ln(P(0) / P(1)) times `llr_steps`, so the sign bit is the decision. Whole numbers make
/// every processor decide alike.
using FixedLlr = int16_t;
constexpr int llr_steps = 64;
/// Odds of three million to one: with 30 such messages a belief still fits its type.
constexpr FixedLlr surest_message = 15 * llr_steps;

/// The same in a byte, times `coarse_llr_steps`. Its sums saturate.
using CoarseLlr = int8_t;
constexpr int coarse_llr_steps = 4;
/// A quarter of the range, so that a belief that has saturated outweighs any one message.
constexpr CoarseLlr surest_coarse_message = 31;

/// That of the 5G code's longest rows.
constexpr size_t most_bits_in_a_check = 19;

/// The lanes of the widest target.
constexpr size_t checks_at_once = 32;
constexpr size_t padded_checks(size_t checks)
{
    return (checks + checks_at_once - 1) / checks_at_once * checks_at_once;
}

/// `checks` checks that have no bit in common, each with `degree` bits, at least two.
///
/// A column of beliefs is kept as a ring that is written out twice and more, so any rotation of it
/// is a plain array. Lanes past the last check then repeat the first ones.
template <class Llr>
struct CheckLayer {
    size_t checks;
    size_t degree;
    /// For each bit of a check: its column, rotated so that the first check's belief comes first.
    std::array<const Llr*, most_bits_in_a_check> beliefs;
    /// Where the new ring goes, in that rotation.
    std::array<Llr*, most_bits_in_a_check> updated;
};

constexpr size_t ring_size(size_t checks) { return checks + padded_checks(checks); }

/// Replaces each message, and its share of the belief, by the sum-product rule. Each bit of a
/// check has `padded_checks` of them.
void update_checks(const CheckLayer<FixedLlr>& layer, FixedLlr* messages);
/// By the offset min-sum rule: a sixth of the work, and a few tenths of a decibel worse.
void update_checks(const CheckLayer<CoarseLlr>& layer, CoarseLlr* messages);

bool do_checks_hold(const CheckLayer<FixedLlr>& layer);
bool do_checks_hold(const CheckLayer<CoarseLlr>& layer);

/// The sum of min(|llrs[n]|, limit).
int32_t sum_of_sizes(const FixedLlr* llrs, size_t count, FixedLlr limit);

/// sums[n] += llrs[n], limited so that the checks can overrule it. NaN counts as 0.
void add_limited(const float* llrs, size_t count, float* sums);

/// The same limit, and rounding away from zero, so that the smallest LLR keeps its sign.
void to_fixed_llrs(const float* llrs, size_t count, FixedLlr* beliefs);

} // namespace gr::noncoherent::kernels
