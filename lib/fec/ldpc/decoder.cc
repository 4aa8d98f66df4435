// Layered belief propagation: each row of checks sees what the rows before it have just learnt.
#include "fec/ldpc/decoder.h"

#include "fec/codec.h"

#include <cmath>

namespace gr::noncoherent::ldpc {
namespace {

using kernels::Belief;

/// No column of either graph is in more rows.
constexpr int most_checks_of_a_bit = 30;
/// All that the checks leave of a belief's range, so that no sum overflows.
constexpr Belief known_zero = INT16_MAX - most_checks_of_a_bit * kernels::surest_message;

/// No surer than a check can be, so that the checks can overrule any bit.
float limited(float llr)
{
    constexpr float limit = float{kernels::surest_message} / kernels::belief_steps;
    return std::isnan(llr) ? 0 : std::clamp(llr, -limit, limit);
}

Belief to_belief(float llr)
{
    // Rounds away from zero, so that the smallest LLR keeps its sign.
    const float steps = std::ceil(std::abs(limited(llr)) * kernels::belief_steps);
    return static_cast<Belief>(std::copysign(steps, -llr));
}

/// Undoes the rate matching: repeated bits add up, and punctured ones are unknown.
std::vector<Belief> channel_beliefs(const CodeBlock& block, const float* llrs)
{
    Llrs sums(block.codeword_bits());
    for (const Run& run : block.runs)
        for (size_t k = 0; k < run.length; ++k)
            sums[run.in_codeword + k] += limited(llrs[run.in_sent + k]);
    std::vector<Belief> beliefs(sums.size());
    std::transform(sums.begin(), sums.end(), beliefs.begin(), to_belief);
    std::fill(&beliefs[block.info_bits], &beliefs[block.first_parity], known_zero);
    return beliefs;
}

} // namespace

LayeredDecoder::LayeredDecoder(const CodeBlock& block)
    : block_(block),
      stride_(kernels::padded_checks(block.lifting)),
      channel_(block.codeword_bits()),
      beliefs_(block.codeword_bits()),
      aligned_(kernels::most_bits_in_a_check * stride_)
{
    size_t edges = 0;
    for (const Layer& layer : block.layers)
        edges += layer.size();
    messages_.resize(edges * stride_);
}

bool LayeredDecoder::decode(const float* llrs, int most_iterations)
{
    if (has_converged_)
        return true;
    std::vector<Belief> channel = channel_beliefs(block_, llrs);
    for (size_t bit = 0; bit < beliefs_.size(); ++bit)
        beliefs_[bit] = static_cast<Belief>(beliefs_[bit] - channel_[bit] + channel[bit]);
    channel_ = std::move(channel);
    for (int iteration = 0; iteration < most_iterations && !has_converged_; ++iteration)
        has_converged_ = iterate();
    return has_converged_;
}

void LayeredDecoder::write_info(uint8_t* info) const
{
    std::transform(beliefs_.data(), beliefs_.data() + block_.info_bits, info,
                   [](Belief belief) { return belief < 0; });
}

void LayeredDecoder::write_extrinsic(float* llrs) const
{
    for (const Run& run : block_.runs)
        for (size_t k = 0, bit = run.in_codeword; k < run.length; ++k, ++bit)
            llrs[run.in_sent + k] =
                static_cast<float>(channel_[bit] - beliefs_[bit]) / kernels::belief_steps;
}

bool LayeredDecoder::iterate()
{
    bool settled = true;
    Belief* messages = messages_.data();
    for (const Layer& layer : block_.layers) {
        gather(layer);
        settled &= kernels::update_checks(aligned_.data(), messages, layer.size(), stride_);
        scatter(layer);
        messages += layer.size() * stride_;
    }
    return settled;
}

void LayeredDecoder::gather(const Layer& layer)
{
    Belief* row = aligned_.data();
    for (const auto [column, shift] : layer) {
        const Belief* bits = &beliefs_[column * block_.lifting];
        std::rotate_copy(bits, bits + shift, bits + block_.lifting, row);
        row += stride_;
    }
}

void LayeredDecoder::scatter(const Layer& layer)
{
    const Belief* row = aligned_.data();
    for (const auto [column, shift] : layer) {
        const Belief* end = row + block_.lifting;
        std::rotate_copy(row, end - shift, end, &beliefs_[column * block_.lifting]);
        row += stride_;
    }
}

} // namespace gr::noncoherent::ldpc
