// Layered belief propagation: each row of checks sees what the rows before it have just learnt.
#pragma once

#include "fec/ldpc/code_block.h"
#include "kernels/parity_checks.h"

#include <algorithm>

namespace gr::noncoherent::ldpc {

/// Memory that is aligned for vectors. It is not cleared, which would slow an easy word down.
template <class Llr>
class AlignedLlrs
{
public:
    /// `count` is a multiple of `checks_at_once`.
    explicit AlignedLlrs(size_t count) : lines_(count / kernels::checks_at_once) {}

    size_t size() const { return lines_.size() * kernels::checks_at_once; }
    Llr* data() { return reinterpret_cast<Llr*>(lines_.data()); }
    const Llr* data() const { return reinterpret_cast<const Llr*>(lines_.data()); }

private:
    struct alignas(kernels::checks_at_once * sizeof(Llr)) Line {
        Line() {} // NOLINT: with a default constructor, the vector would clear it
        std::array<Llr, kernels::checks_at_once> beliefs;
    };

    std::vector<Line> lines_;
};

/// The posterior LLR of each bit of a codeword: the channel's, plus all that the bit's checks say.
/// The kind of `Llr` picks the checks' rule.
template <class Llr>
class Beliefs
{
public:
    Beliefs(const CodeBlock& block, const std::vector<Llr>& channel)
        : block_(&block),
          columns_(channel.size() / block.lifting),
          rings_(2 * ring_room() * columns_.size()),
          messages_(edges() * kernels::padded_checks(block.lifting))
    {
        set(channel);
        std::fill_n(messages_.data(), messages_.size(), 0);
    }

    /// Until the decisions are a codeword. Returns whether they are.
    bool iterate(int most_iterations)
    {
        const std::vector<Layer>& layers = block_->layers;
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            Llr* messages = messages_.data();
            for (const Layer& layer : layers) {
                kernels::CheckLayer<Llr> checks = rotated_for(layer);
                for (size_t bit = 0; bit < layer.size(); ++bit) {
                    Column& column = columns_[layer[bit].column];
                    column = {column.spare_ring, column.ring, layer[bit].shift};
                    checks.updated[bit] = rings_.data() + column.ring;
                }
                kernels::update_checks(checks, messages);
                messages += layer.size() * kernels::padded_checks(block_->lifting);
            }
            if (std::all_of(layers.begin(), layers.end(), [&](const Layer& layer) {
                    return kernels::do_checks_hold(rotated_for(layer));
                }))
                return true;
        }
        return false;
    }

    void write_info(uint8_t* info) const
    {
        for (size_t first = 0; first < block_->info_bits; first += block_->lifting) {
            const Llr* column = from(first / block_->lifting, 0);
            std::transform(column, column + std::min(block_->lifting, block_->info_bits - first),
                           info + first, [](Llr belief) { return belief < 0; });
        }
    }

    std::vector<Llr> all() const
    {
        std::vector<Llr> beliefs(block_->codeword_bits());
        for (size_t column = 0; column < columns_.size(); ++column)
            std::copy_n(from(column, 0), block_->lifting, &beliefs[column * block_->lifting]);
        return beliefs;
    }

    /// What the checks have said stays.
    void set(const std::vector<Llr>& beliefs)
    {
        const size_t lifting = block_->lifting;
        const size_t size = kernels::ring_size(lifting);
        for (size_t column = 0; column < columns_.size(); ++column) {
            columns_[column] = {2 * column * ring_room(), (2 * column + 1) * ring_room(), 0};
            for (size_t first = 0; first < size; first += lifting)
                std::copy_n(&beliefs[column * lifting], std::min(lifting, size - first),
                            rings_.data() + columns_[column].ring + first);
        }
    }

private:
    /// Each update moves a column of the codeword to the other of two rings.
    struct Column {
        size_t ring;
        size_t spare_ring;
        /// The bit that the ring starts with.
        size_t rotation;
    };

    size_t ring_room() const { return kernels::padded_checks(kernels::ring_size(block_->lifting)); }

    size_t edges() const
    {
        size_t count = 0;
        for (const Layer& layer : block_->layers)
            count += layer.size();
        return count;
    }

    /// The column's beliefs from this bit on, and round.
    const Llr* from(size_t column, size_t bit) const
    {
        const auto& [ring, spare_ring, rotation] = columns_[column];
        return rings_.data() + ring + bit + (bit < rotation ? block_->lifting : 0) - rotation;
    }

    kernels::CheckLayer<Llr> rotated_for(const Layer& layer) const
    {
        kernels::CheckLayer<Llr> checks;
        checks.checks = block_->lifting;
        checks.degree = layer.size();
        for (size_t bit = 0; bit < layer.size(); ++bit)
            checks.beliefs[bit] = from(layer[bit].column, layer[bit].shift);
        return checks;
    }

    const CodeBlock* block_;
    std::vector<Column> columns_;
    AlignedLlrs<Llr> rings_;
    /// What each check last told each of its bits.
    AlignedLlrs<Llr> messages_;
};

} // namespace gr::noncoherent::ldpc
