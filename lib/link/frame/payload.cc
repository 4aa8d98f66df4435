// The bits and symbols of a payload. They are released, and never change.
#include "link/frame/payload.h"

#include "fec/scrambler.h"
#include "kernels/bits.h"
#include "kernels/roots.h"
#include "kernels/stream.h"
#include "link/frame/modes.h"

#include <zlib.h>

namespace gr::noncoherent {
namespace {

constexpr unsigned crc_bits = 32;

/// The bits of a payload and its CRC.
constexpr size_t info_bits(size_t payload_size) { return 8 * payload_size + crc_bits; }

/// Negates some of the blocks, or of a differential modem's samples. A pilot or an antenna that
/// always sent the same would put lines in the spectrum, and a carrier offset could move one onto
/// DC.
void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out)
{
    const Bits& flips = scrambling_sequence();
    const size_t run = modem.reference_len() > 0 ? 1 : modem.block_len();
    const size_t runs_per_block = modem.block_len() / run;
    size_t place = first_block * runs_per_block % scrambler_period;
    for (const gr_complex* end = in + blocks * modem.block_len(); in != end;) {
        const auto sign = static_cast<float>(1 - 2 * flips[place]);
        place = place + 1 < scrambler_period ? place + 1 : 0;
        for (size_t n = 0; n < run; ++n)
            out[n] = in[n] * sign;
        in += run;
        out += run;
    }
}

/// For a mode. Beside flipping signs, it turns each symbol an eighth of a cycle further than the
/// last, which lowers the peaks of 4-PSK by 0.6 dB.
void flip_and_turn(
    Scrambling direction, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out)
{
    constexpr unsigned cycle = 8;
    static_assert(mode_block_len % cycle == 0);
    // What undoes the turning of a block, kept or negated.
    std::array<std::array<gr_complex, mode_block_len>, 2> carriers;
    for (unsigned n = 0; n < mode_block_len; ++n) {
        const unsigned eighths = direction == Scrambling::apply ? mode_block_len - n : n;
        carriers[0][n] = kernels::root_of_unity(eighths % cycle, cycle);
        carriers[1][n] = -carriers[0][n];
    }
    const Bits& flips = scrambling_sequence();
    for (size_t block = 0; block < blocks; ++block)
        kernels::over_carrier(in + block * mode_block_len, mode_block_len, 0,
                              carriers[flips[(first_block + block) % scrambler_period]].data(),
                              out + block * mode_block_len);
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

void scramble_symbols(const FramePlan& plan,
                      Scrambling direction,
                      size_t first_block,
                      size_t blocks,
                      const gr_complex* in,
                      gr_complex* out)
{
    if (plan.mode != nullptr)
        flip_and_turn(direction, first_block, blocks, in, out);
    else
        flip_signs(*plan.modem, first_block, blocks, in, out);
}

} // namespace gr::noncoherent
