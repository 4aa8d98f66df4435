// The shape of one LDPC codeword: its lifted graph, and which of its bits are sent.
#pragma once

#include "fec/ldpc/base_graphs.h"

namespace gr::noncoherent::ldpc {

/// The first rows share their parity columns. Each later row adds one of its own.
constexpr size_t core_rows = 4;

/// Check i of a layer takes bit (i + shift) % lifting of this column.
struct Edge {
    size_t column;
    size_t shift;
};
/// One row of the base graph: `lifting` checks that share no bit.
using Layer = std::vector<Edge>;

/// Bits that are sent in a row, by their first position in the codeword and in the transmission.
struct Run {
    size_t in_codeword;
    size_t in_sent;
    size_t length;
};

/// Each starts at another point of the codeword, so that a retransmission brings new parity.
constexpr unsigned redundancy_versions = 4;

/// What one transmission sends of a message, or of one of its blocks.
struct Excerpt {
    size_t bits;
    unsigned redundancy_version = 0;

    bool operator==(const Excerpt& other) const
    {
        return bits == other.bits && redundancy_version == other.redundancy_version;
    }
};
using Excerpts = std::vector<Excerpt>;

/// A codeword is the information, then zeros (the filler) up to `first_parity`, then parity.
struct CodeBlock {
    /// `info_bits` is at most the graph's `most_info_bits()`, and below the bits of each
    /// excerpt. The sent bits are those of one after those of another.
    CodeBlock(const BaseGraph& graph, size_t info_bits, const Excerpts& excerpts);

    size_t codeword_bits() const { return first_parity + layers.size() * lifting; }
    /// False if the runs follow each other in the codeword.
    bool may_repeat_bits() const
    {
        return runs.size() > 2 || runs.back().in_codeword < runs[0].in_codeword + runs[0].length;
    }

    size_t info_bits;
    size_t sent_bits;
    /// The bits in a column.
    size_t lifting;
    size_t first_parity;
    /// Rate matching: what is not in a run is punctured, and what is in several is repeated.
    std::vector<Run> runs;
    /// Without the rows whose parity is not sent, and the columns that are all filler.
    std::vector<Layer> layers;
};

} // namespace gr::noncoherent::ldpc
