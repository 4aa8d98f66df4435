// Chooses the lifting size and the bits to send, as TS 38.212 does in 5.2.2 and 5.4.2.1.
#include "fec/ldpc/code_block.h"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

namespace gr::noncoherent::ldpc {
namespace {

/// The first columns are in so many checks that the decoder finds them unsent.
constexpr size_t punctured_columns = 2;
/// A shorter message, which 5G never sends, may have too little parity for that.
constexpr size_t least_bits_to_puncture = 10;

/// The standard's K_b: a short message does better in fewer, larger columns.
size_t columns_to_fill(const BaseGraph& graph, size_t info_bits)
{
    if (&graph == &base_graph_1() || info_bits > 640)
        return graph.info_columns;
    if (info_bits > 560)
        return 9;
    return info_bits > 192 ? 8 : 6;
}

size_t least_lifting(size_t columns, size_t info_bits)
{
    size_t least = largest_lifting;
    for (size_t size : lifting_sets) {
        while (size * columns < info_bits)
            size *= 2;
        least = std::min(least, size);
    }
    return least;
}

size_t set_of(size_t lifting)
{
    while (lifting > 2 && lifting % 2 == 0)
        lifting /= 2;
    return std::find(lifting_sets.begin(), lifting_sets.end(), lifting) - lifting_sets.begin();
}

/// The standard's k_0, as a position in the codeword.
size_t first_sent(const BaseGraph& graph, size_t lifting, unsigned version)
{
    using Columns = std::array<size_t, redundancy_versions>;
    const Columns skipped =
        &graph == &base_graph_1() ? Columns{0, 17, 33, 56} : Columns{0, 13, 25, 43};
    return (punctured_columns + skipped.at(version)) * lifting;
}

/// Reads the standard's circular buffer, once for each transmission.
std::vector<Run>
rate_match(const BaseGraph& graph, const CodeBlock& block, const Excerpts& excerpts)
{
    const size_t punctured =
        block.info_bits >= least_bits_to_puncture ? punctured_columns * block.lifting : 0;
    const size_t last = block.first_parity + graph.rows * block.lifting;
    std::vector<Run> runs;
    size_t sent = 0;
    for (const auto [bits, version] : excerpts) {
        const size_t enough = sent + bits;
        size_t start = version == 0 ? 0 : first_sent(graph, block.lifting, version);
        const auto send = [&](size_t first, size_t end) {
            first = std::max(first, start);
            if (first < end && sent < enough) {
                runs.push_back({first, sent, std::min(end - first, enough - sent)});
                sent += runs.back().length;
            }
        };
        while (sent < enough) {
            send(punctured, block.info_bits);
            send(block.first_parity, last);
            start = 0;
        }
    }
    return runs;
}

std::vector<Layer> lift(const BaseGraph& graph, const CodeBlock& block)
{
    size_t rows = core_rows;
    for (const Run& run : block.runs)
        while (block.first_parity + rows * block.lifting < run.in_codeword + run.length)
            ++rows;
    const size_t set = set_of(block.lifting);
    std::vector<Layer> layers(rows);
    for (const BaseEdge& edge : graph.edges) {
        const bool is_filler =
            edge.column < graph.info_columns && edge.column * block.lifting >= block.info_bits;
        // A row keeps its first edge in any case, so that every check has two bits.
        if (edge.row < rows && (!is_filler || layers[edge.row].empty()))
            layers[edge.row].push_back({edge.column, edge.shifts[set] % block.lifting});
    }
    return layers;
}

} // namespace

CodeBlock::CodeBlock(const BaseGraph& graph, size_t info_bits, const Excerpts& excerpts)
    : info_bits(info_bits),
      sent_bits(std::transform_reduce(
          excerpts.begin(), excerpts.end(), size_t{0}, std::plus<>(), std::mem_fn(&Excerpt::bits))),
      lifting(least_lifting(columns_to_fill(graph, info_bits), info_bits)),
      first_parity(graph.info_columns * lifting),
      runs(rate_match(graph, *this, excerpts)),
      layers(lift(graph, *this))
{
}

} // namespace gr::noncoherent::ldpc
