// The preamble and the header of a version 1 burst. They are released, and never change.
#include "link/frame/version1.h"

#include "fec/convolutional.h"
#include "fec/interleaver.h"
#include "kernels/bits.h"
#include "link/frame/payload.h"

#include <gnuradio/noncoherent/link.h>

#include <boost/crc.hpp>
#include <zlib.h>

namespace gr::noncoherent::version1 {
namespace {

constexpr uint32_t version = 1;
/// By their numbers in the header.
constexpr std::array<std::string_view, 2> codec_names{"none", "conv"};

constexpr unsigned version_bits = 3;
constexpr unsigned codec_bits = 2;
constexpr unsigned size_bits = 13;
constexpr unsigned tag_bits = 12;
constexpr unsigned word_bits = version_bits + codec_bits + size_bits + tag_bits;
constexpr unsigned check_bits = 12;
static_assert(word_bits + check_bits == header_bits);

/// One for each antenna, found by search: both the bits and their changes have small aperiodic
/// autocorrelations, and changes are as frequent as repeats, so that a tone correlates to nothing.
constexpr size_t preamble_len = 64;
constexpr std::array<uint64_t, 8> preambles{
    0x9EBCB36B713802E9, 0xA1721C049DA61D51, 0x1003A65E4917298A, 0x0EED1994F5DF6D83,
    0x388B8147BEDAD6CC, 0x7987C890217541AD, 0x2D40E8A46B186FCE, 0x959AE8EFB804B06C};

uint32_t header_check(const Bits& bits)
{
    boost::crc_basic<check_bits> crc(0x80F, 0xFFF);
    for (unsigned bit = 0; bit < word_bits; ++bit)
        crc.process_bit((bits[bit] & 1U) != 0);
    return crc.checksum();
}

/// The fields as one number, the version highest.
uint32_t header_word(const Header& header)
{
    uint32_t word = version << codec_bits | header.codec_number;
    word = word << size_bits | header.payload_size;
    return word << tag_bits | header.modem_tag;
}

Bits with_check(uint32_t word)
{
    Bits bits(header_bits);
    kernels::write_field(word, word_bits, bits.data());
    kernels::write_field(header_check(bits), check_bits, &bits[word_bits]);
    return bits;
}

uint32_t modem_tag(const Modem& modem)
{
    const std::string waveform = modem.waveform();
    return crc32(0, reinterpret_cast<const uint8_t*>(waveform.data()), waveform.size()) %
           (1U << tag_bits);
}

class Format final : public FrameFormat
{
public:
    explicit Format(Modem::sptr modem) : modem_(std::move(modem)), tag_(modem_tag(*modem_))
    {
        layout_.antennas = modem_->tx_antennas();
        layout_.preamble_len = preamble_len;
        layout_.header_len = convolutional::coded_length(header_bits);
        for (size_t k = 0; k < preamble_len; ++k)
            for (size_t antenna = 0; antenna < layout_.antennas; ++antenna)
                layout_.preamble.push_back((preambles.at(antenna) >> (preamble_len - 1 - k)) & 1U);
        layout_.blank = layout_.symbols_with(Bits(layout_.header_len));
    }

    const TrainingLayout& layout() const override { return layout_; }

    std::optional<FramePlan> plan(const Scheme& scheme, size_t payload_size) const override
    {
        for (uint32_t number = 0; number < codec_names.size(); ++number)
            if (scheme.codec == &codec_named(codec_names.at(number)))
                return plan_of({number, static_cast<uint32_t>(payload_size), tag_});
        return std::nullopt;
    }

    Samples training_symbols(const FramePlan& plan) const override
    {
        return layout_.symbols_with(
            interleave(convolutional::encode(with_check(plan.header_word))));
    }

    void scramble(const FramePlan& plan,
                  Scrambling /*direction*/,
                  size_t first_block,
                  size_t blocks,
                  const gr_complex* in,
                  gr_complex* out) const override
    {
        flip_signs(*plan.modem, first_block, blocks, in, out);
    }

    Correlators detectors(size_t rx_antennas) const override
    {
        Correlators all;
        all.push_back(make_step_correlator(layout_, rx_antennas));
        if (layout_.antennas == 1)
            all.push_back(make_onset_detector(layout_));
        return all;
    }

    /// Its codes give no beliefs, and pilots alone are too few.
    bool has_pilots(const FramePlan& /*plan*/) const override { return false; }

    HeaderOutcome decode_header(const Llrs& llrs) const override
    {
        const auto parsed = parse_header(
            convolutional::decode(deinterleave(llrs, layout_.header_len), header_bits));
        if (const auto* fault = std::get_if<HeaderFault>(&parsed))
            return *fault;
        const auto& header = std::get<Header>(parsed);
        if (header.modem_tag != tag_)
            return HeaderFault::other_modem;
        return plan_of(header);
    }

private:
    FramePlan plan_of(const Header& header) const
    {
        const Scheme scheme{modem_.get(), &codec_named(codec_names.at(header.codec_number))};
        return {*this, scheme, header.payload_size, header_word(header)};
    }

    Modem::sptr modem_;
    uint32_t tag_;
    TrainingLayout layout_;
};

} // namespace

void add_format(const Modem::sptr& modem, FrameFormats& formats)
{
    formats.push_back(std::make_unique<Format>(modem));
}

Bits pack_header(const Header& header) { return with_check(header_word(header)); }

std::variant<Header, HeaderFault> parse_header(const Bits& bits)
{
    const uint8_t* next = bits.data();
    const auto take = [&](unsigned count) -> uint32_t {
        next += count;
        return kernels::read_field(next - count, count);
    };
    const uint32_t sent_version = take(version_bits);
    const Header header{take(codec_bits), take(size_bits), take(tag_bits)};
    if (take(check_bits) != header_check(bits))
        return HeaderFault::damaged;
    if (sent_version != version || header.codec_number >= codec_names.size() ||
        header.payload_size > Link::max_payload)
        return HeaderFault::other_format;
    return header;
}

} // namespace gr::noncoherent::version1
