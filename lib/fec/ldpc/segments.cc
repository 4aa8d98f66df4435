// Chooses the base graph, and cuts a long message into code blocks.
#include "fec/ldpc/segments.h"

#include "numbers.h"

#include "fec/ldpc/encoder.h"

namespace gr::noncoherent::ldpc {

/// TS 38.212, 7.2.2.
const BaseGraph& base_graph_for(size_t info_bits, size_t code_bits)
{
    const double rate = static_cast<double>(info_bits) / static_cast<double>(code_bits);
    const bool second = info_bits <= 292 || (info_bits <= 3824 && rate <= 0.67) || rate <= 0.25;
    return second ? base_graph_2() : base_graph_1();
}

Segments segment(size_t info_bits, const Excerpts& excerpts)
{
    const BaseGraph& graph = base_graph_for(info_bits, excerpts.front().bits);
    const size_t count = divide_up(info_bits, graph.most_info_bits());
    Segments blocks;
    for (size_t block = 0; block < count; ++block) {
        Excerpts own = excerpts;
        for (Excerpt& excerpt : own)
            excerpt.bits = share_of(excerpt.bits, block, count);
        blocks.emplace_back(graph, share_of(info_bits, block, count), own);
    }
    return blocks;
}

void encode(const Segments& blocks, const uint8_t* info, uint8_t* coded)
{
    for (const CodeBlock& block : blocks) {
        encode(block, info, coded);
        info += block.info_bits;
        coded += block.sent_bits;
    }
}

} // namespace gr::noncoherent::ldpc
