// A message of any length as a row of LDPC code blocks.
#pragma once

#include "fec/ldpc/code_block.h"

namespace gr::noncoherent::ldpc {

using Segments = std::vector<CodeBlock>;

/// As few blocks as hold the message, with equal shares to within a bit.
Segments segment(size_t info_bits, size_t code_bits, const Versions& versions = {0});

void encode(const Segments& blocks, const uint8_t* info, uint8_t* coded);

} // namespace gr::noncoherent::ldpc
