// A burst's payload, which all frame formats send alike: bytes, CRC, bits and symbols.
#pragma once

#include "fec/bit_chain.h"
#include "link/frame/format.h"

namespace gr::noncoherent {

/// zlib's CRC-32 of a four-byte number, highest byte first, and then of `size` bytes.
uint32_t crc_after(uint32_t word, const void* bytes, size_t size);

BitChain bit_chain(const FramePlan& plan);

/// The bits that the modem sends.
Bits encode_payload(const FramePlan& plan, const uint8_t* payload);

struct DecodedPayload {
    Bytes bytes;
    bool crc_ok = false;
};

/// From what the bit chain has decoded.
DecodedPayload check_payload(const FramePlan& plan, const Bits& info);

/// Negates some of the blocks, or of a differential modem's samples. A pilot or an antenna that
/// always sent the same would put lines in the spectrum, and a carrier offset could move one onto
/// DC.
void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out);

} // namespace gr::noncoherent
