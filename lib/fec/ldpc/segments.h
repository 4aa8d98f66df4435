// A message of any length as a row of LDPC code blocks.
#pragma once

#include "fec/ldpc/code_block.h"

namespace gr::noncoherent::ldpc {

using Segments = std::vector<CodeBlock>;

/// It depends on the rate. Only excerpts that have the same one are of the same codeword.
const BaseGraph& base_graph_for(size_t info_bits, size_t code_bits);

/// Of so many bits, those of one of `count` blocks.
inline size_t share_of(size_t bits, size_t block, size_t count) { return (bits + block) / count; }

/// As few blocks as hold the message.
Segments segment(size_t info_bits, const Excerpts& excerpts);

void encode(const Segments& blocks, const uint8_t* info, uint8_t* coded);

} // namespace gr::noncoherent::ldpc
