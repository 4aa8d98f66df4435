// The bits and symbols of a payload. They are released, and never change.
#include "link/frame/payload.h"

#include "fec/scrambler.h"
#include "kernels/bits.h"

#include <zlib.h>

namespace gr::noncoherent {
namespace {

constexpr unsigned crc_bits = 32;

/// The bits of a payload and its CRC.
constexpr size_t info_bits(size_t payload_size) { return 8 * payload_size + crc_bits; }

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
    return {*plan.codec, info_bits(plan.payload_size), plan.modem->bits_per_block()};
}

Bits encode_payload(const FramePlan& plan, const uint8_t* payload)
{
    const size_t size = plan.payload_size;
    Bits bits(info_bits(size));
    for (size_t byte = 0; byte < size; ++byte)
        kernels::unpack_byte(payload[byte], &bits[8 * byte]);
    kernels::write_field(crc_after(plan.header_word, payload, size), crc_bits, &bits[8 * size]);
    return bit_chain(plan).encode(std::move(bits));
}

DecodedPayload check_payload(const FramePlan& plan, const Bits& info)
{
    Bytes payload(plan.payload_size);
    const uint8_t* next = info.data();
    for (uint8_t& byte : payload) {
        byte = kernels::pack_byte(next);
        next += 8;
    }
    const bool crc_ok = kernels::read_field(next, crc_bits) ==
                        crc_after(plan.header_word, payload.data(), payload.size());
    return {std::move(payload), crc_ok};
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
