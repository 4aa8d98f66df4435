// Finds the parity one column at a time, each from a row in which it alone is unknown.
#include "fec/ldpc/encoder.h"

#include "fec/codec.h"

#include <functional>

namespace gr::noncoherent::ldpc {
namespace {

/// Adds each of the layer's checks to `sums`. Parity that is not yet known is zero in `codeword`.
void add_checks(const Layer& layer, const Bits& codeword, Bits& sums)
{
    const size_t lifting = sums.size();
    uint8_t* sum = sums.data();
    for (const auto [column, shift] : layer) {
        const uint8_t* bits = &codeword[column * lifting];
        uint8_t* wrapped = std::transform(bits + shift, bits + lifting, sum, sum, std::bit_xor());
        std::transform(bits, bits + shift, wrapped, wrapped, std::bit_xor());
    }
}

/// Sets the edge's column so that it cancels `sums`.
void solve(Edge edge, const Bits& sums, Bits& codeword)
{
    const uint8_t* end = sums.data() + sums.size();
    std::rotate_copy(sums.data(), end - edge.shift, end, &codeword[edge.column * sums.size()]);
}

/// The one parity edge that is left in the sum of the core rows. All others come in equal pairs.
Edge unpaired_edge(const CodeBlock& block)
{
    Edge unpaired{block.first_parity / block.lifting, 0};
    for (size_t row = 0; row < core_rows; ++row)
        for (const Edge& edge : block.layers[row])
            if (edge.column == unpaired.column)
                unpaired.shift ^= edge.shift;
    return unpaired;
}

} // namespace

void encode(const CodeBlock& block, const uint8_t* info, uint8_t* sent)
{
    Bits codeword(block.codeword_bits());
    std::transform(info, info + block.info_bits, codeword.begin(),
                   [](uint8_t bit) { return bit & 1; });

    Bits sums(block.lifting);
    for (size_t row = 0; row < core_rows; ++row)
        add_checks(block.layers[row], codeword, sums);
    solve(unpaired_edge(block), sums, codeword);

    for (size_t row = 0; row < block.layers.size(); ++row) {
        if (row == core_rows - 1) // it follows from the other three and their sum
            continue;
        std::fill(sums.begin(), sums.end(), 0);
        add_checks(block.layers[row], codeword, sums);
        solve(block.layers[row].back(), sums, codeword);
    }

    for (const Run& run : block.runs)
        std::copy_n(&codeword[run.in_codeword], run.length, sent + run.in_sent);
}

} // namespace gr::noncoherent::ldpc
