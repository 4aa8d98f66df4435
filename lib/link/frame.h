// What a burst is made of. docs/frame-format.md is the specification.
#pragma once

#include "antennas.h"
#include "link/header.h"

namespace gr::noncoherent {

using Bytes = std::vector<uint8_t>;

/// The head, in symbols for each transmit antenna.
constexpr size_t preamble_len = 64;
constexpr size_t header_len = coded_length(Fec::conv, header_bits);
constexpr size_t head_len = preamble_len + header_len;

/// The preamble's bit for each symbol; the antennas take turns.
Bits preamble_bits(size_t antennas);

/// The symbols of the head around a coded header.
Samples head_symbols(const Bits& coded_header, size_t antennas);

/// Bits of a payload and its CRC.
constexpr size_t protected_length(size_t payload_size) { return 8 * (payload_size + 4); }

size_t body_blocks(const Header& header, const Modem& modem);

/// Symbols from the first of the preamble to the last of the body.
size_t burst_symbols(const Header& header, const Modem& modem);

/// Symbols of silence at the end. They let a receiver finish a burst with no samples after it,
/// though its clock is slow.
constexpr size_t guard_symbols(size_t symbols) { return 4 + symbols / 4000; }

/// What the modem sends: payload and CRC, coded, padded to whole blocks and whitened.
Bits body_bits(const Header& header, const uint8_t* payload, const Modem& modem);

/// Negates some of the body's blocks, or of a differential modem's samples; or undoes that. A pilot
/// or an antenna that always sent the same would put lines in the spectrum, and a carrier offset
/// could move one onto DC.
void flip_signs(
    const Modem& modem, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out);

struct Decoded {
    Bytes payload;
    bool crc_ok = false;
};

/// From `protected_length` bits.
Decoded check_payload(const Header& header, const Bits& bits);

} // namespace gr::noncoherent
