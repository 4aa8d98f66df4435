// Version 1 of the frame format. docs/frame-format.md is its specification.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent::version1 {

void add_format(const Modem::sptr& modem, FrameFormats& formats);

struct Header {
    uint32_t codec_number = 0;
    uint32_t payload_size = 0;
    /// A hash of the modem's waveform.
    uint32_t modem_tag = 0;
};

constexpr size_t header_bits = 42;

Bits pack_header(const Header& header);

/// Takes `header_bits` bits from the air. A header that it returns is within every limit.
std::variant<Header, HeaderFault> parse_header(const Bits& bits);

} // namespace gr::noncoherent::version1
