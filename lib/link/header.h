// The header's fields and their bits. docs/frame-format.md is the specification.
#pragma once

#include "link/coding.h"

#include <gnuradio/noncoherent/modem.h>

#include <variant>

namespace gr::noncoherent {

struct Header {
    Fec fec = Fec::none;
    size_t payload_size = 0;
    /// A hash of the modem's waveform.
    uint32_t modem_tag = 0;
};

enum class HeaderFault { damaged, other_format };

constexpr size_t header_bits = 42;

uint32_t modem_tag(const Modem& modem);

/// The fields as one number, the version highest.
uint32_t header_word(const Header& header);

Bits pack_header(const Header& header);

/// Takes `header_bits` bits from the air. A header that it returns is within every limit.
std::variant<Header, HeaderFault> parse_header(const Bits& bits);

} // namespace gr::noncoherent
