// The two base graphs of the 5G NR LDPC code (3GPP TS 38.212, 5.3.2).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent::ldpc {

/// A lifting size is one of these times a power of two, and each set has its own shifts.
constexpr std::array<size_t, 8> lifting_sets{2, 3, 5, 7, 9, 11, 13, 15};
constexpr size_t largest_lifting = 384;

struct BaseEdge {
    uint8_t row;
    uint8_t column;
    std::array<uint16_t, lifting_sets.size()> shifts;
};

/// The information columns come first, and then one parity column for each row.
struct BaseGraph {
    size_t info_columns;
    size_t rows;
    /// By row, and then by column.
    std::vector<BaseEdge> edges;

    size_t most_info_bits() const { return info_columns * largest_lifting; }
};

/// For long messages at high rates.
const BaseGraph& base_graph_1();
/// For short messages and low rates.
const BaseGraph& base_graph_2();

} // namespace gr::noncoherent::ldpc
