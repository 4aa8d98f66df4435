// The bits and symbols of a payload. They are released, and never change.
#include "link/frame/payload.h"

#include "fec/scrambler.h"
#include "kernels/bits.h"

#include <zlib.h>

namespace gr::noncoherent {
namespace {

constexpr unsigned crc_bits = 32;

size_t extension_bits(const FramePlan& plan) { return plan.is_extended() ? Extension::bits : 0; }

size_t info_bits(const FramePlan& plan)
{
    return extension_bits(plan) + 8 * plan.payload_size + crc_bits;
}

} // namespace

uint32_t crc_after(uint32_t word, const void* bytes, size_t size)
{
    std::array<uint8_t, 4> start{};
    for (size_t byte = 0; byte < start.size(); ++byte)
        start[byte] = static_cast<uint8_t>(word >> (24 - 8 * byte));
    const auto crc = crc32(0, start.data(), start.size());
    // zlib starts afresh when it is given no buffer.
    return size == 0 ? crc : crc32(crc, static_cast<const uint8_t*>(bytes), size);
}

BitChain bit_chain(const FramePlan& plan)
{
    return {*plan.codec, info_bits(plan), plan.modem->bits_per_block()};
}

uint32_t crc_of(const FramePlan& plan, const uint8_t* payload)
{
    // A packet that is sent again has the same bits in every mode, so that all its bursts combine.
    const auto word =
        plan.is_extended() ? static_cast<uint32_t>(plan.payload_size) : plan.header_word;
    return crc_after(word, payload, plan.payload_size);
}

Bits encode_payload(const FramePlan& plan, const uint8_t* payload, Extension extension)
{
    Bits bits(info_bits(plan));
    kernels::write_field(extension.word, extension_bits(plan), bits.data());
    uint8_t* next = &bits[extension_bits(plan)];
    for (size_t byte = 0; byte < plan.payload_size; ++byte, next += 8)
        kernels::unpack_byte(payload[byte], next);
    kernels::write_field(crc_of(plan, payload), crc_bits, next);
    return with_midamble(plan, bit_chain(plan).encode(std::move(bits)));
}

DecodedPayload check_payload(const FramePlan& plan, const Bits& info)
{
    DecodedPayload payload{Bytes(plan.payload_size)};
    const uint8_t* next = &info[extension_bits(plan)];
    for (uint8_t& byte : payload.bytes) {
        byte = kernels::pack_byte(next);
        next += 8;
    }
    payload.crc_ok = kernels::read_field(next, crc_bits) == crc_of(plan, payload.bytes.data());
    if (plan.is_extended())
        payload.extension = Extension::at_start_of(info);
    return payload;
}

void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out)
{
    const Bits& flips = scrambling_sequence();
    const size_t run = modem.reference_len() > 0 ? 1 : modem.block_len();
    const size_t runs_per_block = modem.block_len() / run;
    size_t position = first_block * runs_per_block % scrambler_period;
    for (const gr_complex* end = in + blocks * modem.block_len(); in != end;) {
        const auto sign = static_cast<float>(1 - 2 * flips[position]);
        position = position + 1 < scrambler_period ? position + 1 : 0;
        for (size_t n = 0; n < run; ++n)
            out[n] = in[n] * sign;
        in += run;
        out += run;
    }
}

} // namespace gr::noncoherent
