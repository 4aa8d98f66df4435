// Layered belief propagation: each row of checks sees what the rows before it have just learnt.
#include "fec/ldpc/decoder.h"

#include "fec/codec.h"

#include <utility>

namespace gr::noncoherent::ldpc {
namespace {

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

} // namespace

LayeredDecoder::LayeredDecoder(const CodeBlock& block, bool tries_min_sum)
    : block_(block), tries_min_sum_(tries_min_sum), columns_(block.codeword_bits() / block.lifting)
{
    const size_t ring = kernels::padded_checks(kernels::ring_size(block.lifting));
    rings_ = AlignedLlrs(2 * ring * columns_.size());
    for (size_t column = 0; column < columns_.size(); ++column)
        columns_[column] = {2 * column * ring, (2 * column + 1) * ring};
    size_t edges = 0;
    for (const Layer& layer : block.layers)
        edges += layer.size();
    messages_ = AlignedLlrs(edges * kernels::padded_checks(block.lifting));
}

bool LayeredDecoder::decode(const float* llrs, int most_iterations)
{
    if (has_converged_)
        return true;
    const std::vector<FixedLlr> before = std::exchange(channel_, channel_beliefs(block_, llrs));
    if (before.empty()) {
        restart();
        if (tries_min_sum_ && is_easy()) {
            // Twice what such a word mostly takes.
            constexpr int quick_iterations = 10;
            has_converged_ = iterate(kernels::CheckRule::offset_min_sum, quick_iterations);
            if (has_converged_)
                return true;
            restart();
        }
    } else {
        std::vector<FixedLlr> changed = beliefs();
        for (size_t bit = 0; bit < changed.size(); ++bit)
            changed[bit] = static_cast<FixedLlr>(changed[bit] - before[bit] + channel_[bit]);
        set_beliefs(changed);
    }
    has_converged_ = iterate(kernels::CheckRule::sum_product, most_iterations);
    return has_converged_;
}

void LayeredDecoder::restart()
{
    set_beliefs(channel_);
    std::fill_n(messages_.data(), messages_.size(), 0);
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
    for (size_t first = 0; first < block_.info_bits; first += block_.lifting) {
        const FixedLlr* column = from(first / block_.lifting, 0);
        std::transform(column, column + std::min(block_.lifting, block_.info_bits - first),
                       info + first, [](FixedLlr belief) { return belief < 0; });
    }
}

void LayeredDecoder::write_extrinsic(float* llrs) const
{
    const std::vector<FixedLlr> all = beliefs();
    for (const Run& run : block_.runs)
        for (size_t k = 0, bit = run.in_codeword; k < run.length; ++k, ++bit)
            llrs[run.in_sent + k] =
                static_cast<float>(channel_[bit] - all[bit]) / kernels::llr_steps;
}

bool LayeredDecoder::iterate(kernels::CheckRule rule, int most_iterations)
{
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        FixedLlr* messages = messages_.data();
        for (const Layer& layer : block_.layers) {
            kernels::CheckLayer checks = rotated_for(layer);
            for (size_t bit = 0; bit < layer.size(); ++bit) {
                Column& column = columns_[layer[bit].column];
                column = {column.spare_ring, column.ring, layer[bit].shift};
                checks.updated[bit] = rings_.data() + column.ring;
            }
            kernels::update_checks(checks, rule, messages);
            messages += layer.size() * kernels::padded_checks(block_.lifting);
        }
        if (std::all_of(block_.layers.begin(), block_.layers.end(), [&](const Layer& layer) {
                return kernels::do_checks_hold(rotated_for(layer));
            }))
            return true;
    }
    return false;
}

const FixedLlr* LayeredDecoder::from(size_t column, size_t bit) const
{
    const auto& [ring, spare_ring, rotation] = columns_[column];
    return rings_.data() + ring + bit + (bit < rotation ? block_.lifting : 0) - rotation;
}

kernels::CheckLayer LayeredDecoder::rotated_for(const Layer& layer) const
{
    kernels::CheckLayer checks;
    checks.checks = block_.lifting;
    checks.degree = layer.size();
    for (size_t bit = 0; bit < layer.size(); ++bit)
        checks.beliefs[bit] = from(layer[bit].column, layer[bit].shift);
    return checks;
}

std::vector<FixedLlr> LayeredDecoder::beliefs() const
{
    std::vector<FixedLlr> all(block_.codeword_bits());
    for (size_t column = 0; column < columns_.size(); ++column)
        std::copy_n(from(column, 0), block_.lifting, &all[column * block_.lifting]);
    return all;
}

void LayeredDecoder::set_beliefs(const std::vector<FixedLlr>& beliefs)
{
    const size_t lifting = block_.lifting;
    const size_t size = kernels::ring_size(lifting);
    for (size_t column = 0; column < columns_.size(); ++column) {
        columns_[column].rotation = 0;
        for (size_t first = 0; first < size; first += lifting)
            std::copy_n(&beliefs[column * lifting], std::min(lifting, size - first),
                        rings_.data() + columns_[column].ring + first);
    }
}

} // namespace gr::noncoherent::ldpc
