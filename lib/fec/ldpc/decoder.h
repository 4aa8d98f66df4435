// The LDPC decoder.
#pragma once

#include "fec/ldpc/code_block.h"
#include "kernels/parity_checks.h"

namespace gr::noncoherent::ldpc {

/// Memory that starts a cache line. It is not cleared, which would slow an easy word down.
class AlignedLlrs
{
public:
    /// `count` is a multiple of `checks_at_once`.
    explicit AlignedLlrs(size_t count = 0) : lines_(count / kernels::checks_at_once) {}

    size_t size() const { return lines_.size() * kernels::checks_at_once; }
    kernels::FixedLlr* data() { return reinterpret_cast<kernels::FixedLlr*>(lines_.data()); }
    const kernels::FixedLlr* data() const
    {
        return reinterpret_cast<const kernels::FixedLlr*>(lines_.data());
    }

private:
    struct alignas(kernels::checks_at_once * sizeof(kernels::FixedLlr)) Line {
        Line() {} // NOLINT: with a default constructor, the vector would clear it
        std::array<kernels::FixedLlr, kernels::checks_at_once> beliefs;
    };

    std::vector<Line> lines_;
};

/// For one received word. LLRs are of the block's sent bits, positive for 1, and NaN counts as 0.
class LayeredDecoder
{
public:
    /// If it `tries_min_sum`, a word that is far above the code's threshold gets a few iterations
    /// of that cheaper rule first. If those fail they are forgotten, so no word is lost by it.
    explicit LayeredDecoder(const CodeBlock& block, bool tries_min_sum = true);

    /// Takes `llrs` in place of those of the last call, keeps what the checks have said since, and
    /// iterates until the decisions are a codeword. Returns whether they are, and then stays so.
    bool decode(const float* llrs, int most_iterations);

    void write_info(uint8_t* info) const;
    /// What the checks say of each sent bit.
    void write_extrinsic(float* llrs) const;

private:
    using FixedLlr = kernels::FixedLlr;

    /// The beliefs, or posterior LLRs, in one column of the codeword. Each update moves it to the
    /// other of two rings.
    struct Column {
        size_t ring;
        size_t spare_ring;
        /// The bit that the ring starts with.
        size_t rotation = 0;
    };

    /// Forgets what the checks have said.
    void restart();
    bool is_easy() const;
    bool iterate(kernels::CheckRule rule, int most_iterations);
    /// The column's beliefs from this bit on, and round.
    const FixedLlr* from(size_t column, size_t bit) const;
    kernels::CheckLayer rotated_for(const Layer& layer) const;
    std::vector<FixedLlr> beliefs() const;
    void set_beliefs(const std::vector<FixedLlr>& beliefs);

    const CodeBlock& block_;
    bool tries_min_sum_;
    bool has_converged_ = false;
    /// The channel's LLR of each bit of the codeword. Empty before the first call.
    std::vector<FixedLlr> channel_;
    /// That plus all that its checks say.
    std::vector<Column> columns_;
    AlignedLlrs rings_;
    /// What each check last told each of its bits.
    AlignedLlrs messages_;
};

} // namespace gr::noncoherent::ldpc
