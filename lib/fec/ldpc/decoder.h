// The LDPC decoder.
#pragma once

#include "fec/ldpc/code_block.h"
#include "kernels/parity_checks.h"

namespace gr::noncoherent::ldpc {

/// For one received word. LLRs are of the block's sent bits, positive for 1, and NaN counts as 0.
class LayeredDecoder
{
public:
    explicit LayeredDecoder(const CodeBlock& block);

    /// Takes `llrs` in place of those of the last call, keeps what the checks have said since, and
    /// iterates until the decisions are a codeword. Returns whether they are, and then stays so.
    bool decode(const float* llrs, int most_iterations);

    void write_info(uint8_t* info) const;
    /// What the checks say of each sent bit.
    void write_extrinsic(float* llrs) const;

private:
    using Belief = kernels::Belief;

    bool iterate();
    void gather(const Layer& layer);
    void scatter(const Layer& layer);

    const CodeBlock& block_;
    size_t stride_;
    bool has_converged_ = false;
    /// Of each bit of the codeword: what the channel says, and that plus all that its checks say.
    std::vector<Belief> channel_;
    std::vector<Belief> beliefs_;
    /// What each check last told each of its bits.
    std::vector<Belief> messages_;
    /// One layer's beliefs, a row for each edge, turned so that a check's bits lie in one lane.
    std::vector<Belief> aligned_;
};

} // namespace gr::noncoherent::ldpc
