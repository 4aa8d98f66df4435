#include "link/frame.h"

#include "kernels/bits.h"
#include "numbers.h"

#include <zlib.h>

namespace gr::noncoherent {
namespace {

/// One for each antenna, found by search: both the bits and their changes have small aperiodic
/// autocorrelations, and changes are as frequent as repeats, so that a tone correlates to nothing.
constexpr std::array<uint64_t, 8> preambles{
    0x9EBCB36B713802E9, 0xA1721C049DA61D51, 0x1003A65E4917298A, 0x0EED1994F5DF6D83,
    0x388B8147BEDAD6CC, 0x7987C890217541AD, 0x2D40E8A46B186FCE, 0x959AE8EFB804B06C};

constexpr unsigned crc_bits = 32;

/// Covers the header too, so that a payload vouches for the header's shorter check.
uint32_t payload_crc(const Header& header, const uint8_t* payload)
{
    const uint32_t word = header_word(header);
    std::array<uint8_t, 4> start{};
    for (size_t byte = 0; byte < start.size(); ++byte)
        start[byte] = static_cast<uint8_t>(word >> (24 - 8 * byte));
    const auto crc = crc32(0, start.data(), start.size());
    // zlib starts afresh when it is given no buffer.
    return header.payload_size == 0 ? crc : crc32(crc, payload, header.payload_size);
}

} // namespace

Bits preamble_bits(size_t antennas)
{
    Bits bits(preamble_len * antennas);
    for (size_t k = 0; k < preamble_len; ++k)
        for (size_t antenna = 0; antenna < antennas; ++antenna)
            bits[k * antennas + antenna] = (preambles.at(antenna) >> (preamble_len - 1 - k)) & 1U;
    return bits;
}

Samples head_symbols(const Bits& coded_header, size_t antennas)
{
    Bits repeated(header_len * antennas);
    for (size_t k = 0; k < header_len; ++k)
        for (size_t antenna = 0; antenna < antennas; ++antenna)
            repeated[k * antennas + antenna] = coded_header[k];
    whiten(repeated);
    Bits bits = preamble_bits(antennas);
    bits.insert(bits.end(), repeated.begin(), repeated.end());

    constexpr std::array<gr_complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    Samples symbols(bits.size());
    for (size_t n = 0; n < bits.size(); ++n)
        symbols[n] = quarter_turns[(n + size_t{2} * bits[n]) % 4];
    return symbols;
}

size_t body_blocks(const Header& header, const Modem& modem)
{
    return divide_up(coded_length(header.fec, protected_length(header.payload_size)),
                     modem.bits_per_block());
}

size_t burst_symbols(const Header& header, const Modem& modem)
{
    return head_len * modem.tx_antennas() + modem.reference_len() +
           body_blocks(header, modem) * modem.block_len();
}

Bits body_bits(const Header& header, const uint8_t* payload, const Modem& modem)
{
    Bits bits(protected_length(header.payload_size));
    for (size_t byte = 0; byte < header.payload_size; ++byte)
        kernels::unpack_byte(payload[byte], &bits[8 * byte]);
    kernels::write_field(payload_crc(header, payload), crc_bits, &bits[8 * header.payload_size]);
    if (header.fec == Fec::conv)
        bits = conv_encode(std::move(bits));
    bits.resize(body_blocks(header, modem) * modem.bits_per_block());
    whiten(bits);
    return bits;
}

void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out)
{
    const Bits& flips = whitening();
    const size_t run = modem.reference_len() > 0 ? 1 : modem.block_len();
    const size_t runs_per_block = modem.block_len() / run;
    for (size_t i = 0; i < blocks * runs_per_block; ++i) {
        const auto sign = static_cast<float>(
            1 - 2 * flips[(first_block * runs_per_block + i) % whitening_period]);
        for (size_t n = i * run; n < (i + 1) * run; ++n)
            out[n] = in[n] * sign;
    }
}

Decoded check_payload(const Header& header, const Bits& bits)
{
    Bytes payload(header.payload_size);
    const uint8_t* next = bits.data();
    for (uint8_t& byte : payload) {
        byte = kernels::pack_byte(next);
        next += 8;
    }
    const bool crc_ok = kernels::read_field(next, crc_bits) == payload_crc(header, payload.data());
    return {std::move(payload), crc_ok};
}

} // namespace gr::noncoherent
