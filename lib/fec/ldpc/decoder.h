// The LDPC decoder.
#pragma once

#include "fec/ldpc/beliefs.h"

#include <optional>

namespace gr::noncoherent::ldpc {

/// For one received word. LLRs are of the block's sent bits, positive for 1, and NaN counts as 0.
class LayeredDecoder
{
public:
    /// If it `tries_min_sum`, a word that is far above the code's threshold gets a few iterations
    /// of that cheaper rule first. If those fail they are forgotten, so no word is lost by it.
    explicit LayeredDecoder(const CodeBlock& block, bool tries_min_sum = true)
        : block_(block), tries_min_sum_(tries_min_sum)
    {
    }

    /// Takes `llrs` in place of those of the last call, keeps what the checks have said since, and
    /// iterates until the decisions are a codeword. Returns whether they are, and then stays so.
    bool decode(const float* llrs, int most_iterations);

    void write_info(uint8_t* info) const;
    /// What the checks say of each sent bit.
    void write_extrinsic(float* llrs) const;

private:
    using FixedLlr = kernels::FixedLlr;

    bool is_easy() const;
    bool solve_by_min_sum();

    const CodeBlock& block_;
    bool tries_min_sum_;
    bool has_converged_ = false;
    /// The channel's LLR of each bit of the codeword. Empty before the first call.
    std::vector<FixedLlr> channel_;
    /// After the first call it has one of these, and the coarse ones only if they are a codeword.
    std::optional<Beliefs<kernels::CoarseLlr>> coarse_;
    std::optional<Beliefs<FixedLlr>> fine_;
};

} // namespace gr::noncoherent::ldpc
