#include "link/header.h"

#include "kernels/bits.h"

#include <gnuradio/noncoherent/link.h>

#include <boost/crc.hpp>

namespace gr::noncoherent {
namespace {

constexpr uint32_t format_version = 1;

constexpr unsigned version_bits = 3;
constexpr unsigned fec_bits = 2;
constexpr unsigned size_bits = 13;
constexpr unsigned tag_bits = 12;
constexpr unsigned word_bits = version_bits + fec_bits + size_bits + tag_bits;
constexpr unsigned check_bits = 12;
static_assert(word_bits + check_bits == header_bits);

uint32_t check_of(const Bits& bits)
{
    boost::crc_basic<check_bits> crc(0x80F, 0xFFF);
    for (unsigned bit = 0; bit < word_bits; ++bit)
        crc.process_bit((bits[bit] & 1U) != 0);
    return crc.checksum();
}

} // namespace

uint32_t modem_tag(const Modem& modem)
{
    const std::string waveform = modem.waveform();
    boost::crc_32_type crc;
    crc.process_bytes(waveform.data(), waveform.size());
    return crc.checksum() % (1U << tag_bits);
}

uint32_t header_word(const Header& header)
{
    uint32_t word = format_version;
    word = word << fec_bits | static_cast<uint32_t>(header.fec);
    word = word << size_bits | static_cast<uint32_t>(header.payload_size);
    return word << tag_bits | header.modem_tag;
}

Bits pack_header(const Header& header)
{
    Bits bits(header_bits);
    kernels::write_field(header_word(header), word_bits, bits.data());
    kernels::write_field(check_of(bits), check_bits, &bits[word_bits]);
    return bits;
}

std::variant<Header, HeaderFault> parse_header(const Bits& bits)
{
    const uint8_t* next = bits.data();
    const auto take = [&](unsigned count) {
        next += count;
        return kernels::read_field(next - count, count);
    };
    const uint32_t version = take(version_bits);
    const uint32_t fec = take(fec_bits);
    const uint32_t size = take(size_bits);
    const uint32_t tag = take(tag_bits);
    if (take(check_bits) != check_of(bits))
        return HeaderFault::damaged;
    if (version != format_version || fec > static_cast<uint32_t>(Fec::conv) ||
        size > Link::max_payload)
        return HeaderFault::other_format;
    return Header{static_cast<Fec>(fec), size, tag};
}

} // namespace gr::noncoherent
