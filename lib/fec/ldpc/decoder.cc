// Takes the channel's LLRs to whole numbers, and picks the rule that the checks work by.
#include "fec/ldpc/decoder.h"

#include "fec/codec.h"

#include <utility>

namespace gr::noncoherent::ldpc {
namespace {

using kernels::CoarseLlr;
using kernels::FixedLlr;

/// No column of either graph is in more rows.
constexpr int most_checks_of_a_bit = 30;
/// All that the checks leave of a belief's range, so that no sum overflows.
constexpr FixedLlr known_zero = INT16_MAX - most_checks_of_a_bit * kernels::surest_message;

/// Undoes the rate matching: repeated bits add up, and punctured ones are unknown.
std::vector<FixedLlr> channel_beliefs(const CodeBlock& block, const float* llrs)
{
    std::vector<FixedLlr> beliefs(block.codeword_bits());
    if (block.may_repeat_bits()) {
        Llrs sums(beliefs.size());
        for (const Run& run : block.runs)
            kernels::add_limited(llrs + run.in_sent, run.length, &sums[run.in_codeword]);
        kernels::to_fixed_llrs(sums.data(), sums.size(), beliefs.data());
    } else {
        for (const Run& run : block.runs)
            kernels::to_fixed_llrs(llrs + run.in_sent, run.length, &beliefs[run.in_codeword]);
    }
    std::fill(&beliefs[block.info_bits], &beliefs[block.first_parity], known_zero);
    return beliefs;
}

/// Rounded, and limited so that one message can overrule any bit but the filler.
std::vector<CoarseLlr> coarse_beliefs(const CodeBlock& block, const std::vector<FixedLlr>& channel)
{
    constexpr int step = kernels::llr_steps / kernels::coarse_llr_steps;
    constexpr int most_steps = kernels::surest_coarse_message - 1;
    std::vector<CoarseLlr> beliefs(channel.size());
    std::transform(channel.begin(), channel.end(), beliefs.begin(), [](FixedLlr llr) {
        constexpr FixedLlr limit = most_steps * step;
        const auto from_lowest =
            static_cast<uint16_t>(std::clamp<FixedLlr>(llr, -limit, limit) + limit + step / 2);
        return static_cast<CoarseLlr>(from_lowest / step - most_steps);
    });
    std::fill(&beliefs[block.info_bits], &beliefs[block.first_parity], INT8_MAX);
    return beliefs;
}

} // namespace

bool LayeredDecoder::decode(const float* llrs, int most_iterations)
{
    if (has_converged_)
        return true;
    const std::vector<FixedLlr> before = std::exchange(channel_, channel_beliefs(block_, llrs));
    if (before.empty()) {
        if (tries_min_sum_ && is_easy() && solve_by_min_sum())
            return has_converged_ = true;
        fine_.emplace(block_, channel_);
    } else {
        std::vector<FixedLlr> changed = fine_->all();
        for (size_t bit = 0; bit < changed.size(); ++bit)
            changed[bit] = static_cast<FixedLlr>(changed[bit] - before[bit] + channel_[bit]);
        fine_->set(changed);
    }
    return has_converged_ = fine_->iterate(most_iterations);
}

bool LayeredDecoder::solve_by_min_sum()
{
    // Twice what an easy word mostly takes.
    constexpr int quick_iterations = 10;
    if (!coarse_.emplace(block_, coarse_beliefs(block_, channel_)).iterate(quick_iterations))
        coarse_.reset();
    return coarse_.has_value();
}

/// Whether the channel tells much more than the message holds.
bool LayeredDecoder::is_easy() const
{
    // What an LLR tells of its bit grows about evenly up to this size, where it is one bit.
    constexpr FixedLlr sure = 46 * kernels::llr_steps / 10;
    // For each sent bit. At rate 1/2 that is 1.2 dB above the threshold.
    constexpr double spare_information = 0.15;
    const int32_t sum = kernels::sum_of_sizes(channel_.data(), channel_.size(), sure);
    const auto parity = static_cast<double>(block_.sent_bits - block_.info_bits);
    // The filler's zeros count on both sides.
    return static_cast<double>(sum) / sure >
           static_cast<double>(block_.first_parity) +
               std::min(spare_information * static_cast<double>(block_.sent_bits), parity / 2);
}

void LayeredDecoder::write_info(uint8_t* info) const
{
    if (coarse_)
        coarse_->write_info(info);
    else
        fine_->write_info(info);
}

void LayeredDecoder::write_extrinsic(float* llrs) const
{
    const auto write = [&](const auto& channel, const auto& beliefs, float steps) {
        for (const Run& run : block_.runs)
            for (size_t k = 0, bit = run.in_codeword; k < run.length; ++k, ++bit)
                llrs[run.in_sent + k] = static_cast<float>(channel[bit] - beliefs[bit]) / steps;
    };
    if (coarse_)
        write(coarse_beliefs(block_, channel_), coarse_->all(), kernels::coarse_llr_steps);
    else
        write(channel_, fine_->all(), kernels::llr_steps);
}

} // namespace gr::noncoherent::ldpc
