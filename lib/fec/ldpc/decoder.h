// The LDPC decoder.
#pragma once

#include "fec/ldpc/code_block.h"

namespace gr::noncoherent::ldpc {

/// Reads the block's `sent_bits` LLRs, positive for 1, and writes its `info_bits`. NaN counts as 0.
void decode(const CodeBlock& block, const float* llrs, uint8_t* info);

} // namespace gr::noncoherent::ldpc
