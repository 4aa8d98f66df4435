// A burst's payload, which all frame formats send alike: bytes, CRC, bits and symbols.
#pragma once

#include "fec/bit_chain.h"
#include "link/frame/format.h"

namespace gr::noncoherent {

/// zlib's CRC-32 of a four-byte number, highest byte first, and then of `size` bytes.
uint32_t crc_after(uint32_t word, const void* bytes, size_t size);

BitChain bit_chain(const FramePlan& plan);

/// The CRC that follows a payload.
uint32_t crc_of(const FramePlan& plan, const uint8_t* payload);

/// The bits that the modem sends. Only a plan that `is_extended` has the `extension`.
Bits encode_payload(const FramePlan& plan, const uint8_t* payload, Extension extension = {});

/// From the bit chain's bits or LLRs to the modem's, which have zeros in the midamble, and back.
template <class Values>
Values with_midamble(const FramePlan& plan, Values values)
{
    const size_t each = plan.modem->bits_per_block();
    if (!values.empty())
        values.insert(values.begin() + static_cast<ptrdiff_t>(plan.midamble.first * each),
                      plan.midamble.count * each, 0);
    return values;
}

/// For any values of which each block has equally many.
template <class Values>
Values without_midamble(const FramePlan& plan, Values values)
{
    const size_t each = values.size() / plan.blocks;
    const auto first = values.begin() + static_cast<ptrdiff_t>(plan.midamble.first * each);
    values.erase(first, first + static_cast<ptrdiff_t>(plan.midamble.count * each));
    return values;
}

struct DecodedPayload {
    Bytes bytes;
    bool crc_ok = false;
    Extension extension{};
};

/// From what the bit chain has decoded.
DecodedPayload check_payload(const FramePlan& plan, const Bits& info);

/// Negates some of the blocks, or of a differential modem's samples. A pilot or an antenna that
/// always sent the same would put lines in the spectrum, and a carrier offset could move one onto
/// DC.
void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out);

} // namespace gr::noncoherent
