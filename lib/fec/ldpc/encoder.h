// The LDPC encoder.
#pragma once

#include "fec/ldpc/code_block.h"

namespace gr::noncoherent::ldpc {

/// Reads the block's `info_bits` and writes its `sent_bits`, one in each byte.
void encode(const CodeBlock& block, const uint8_t* info, uint8_t* sent);

} // namespace gr::noncoherent::ldpc
