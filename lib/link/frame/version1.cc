// The bits and symbols of a version 1 burst. They are released, and never change.
#include "link/frame/version1.h"

#include "fec/convolutional.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "kernels/bits.h"
#include "numbers.h"

#include <gnuradio/noncoherent/link.h>

#include <boost/crc.hpp>
#include <zlib.h>

namespace gr::noncoherent::version1 {
namespace {

constexpr uint32_t version = 1;
/// Receivers of this version know the first two codes: none, and the convolutional one.
constexpr uint32_t known_codecs = 2;

constexpr unsigned version_bits = 3;
constexpr unsigned codec_bits = 2;
constexpr unsigned size_bits = 13;
constexpr unsigned tag_bits = 12;
constexpr unsigned word_bits = version_bits + codec_bits + size_bits + tag_bits;
constexpr unsigned check_bits = 12;
static_assert(word_bits + check_bits == header_bits);
constexpr unsigned crc_bits = 32;
/// The LLR of the padding, at the size where the modems' LLRs saturate.
constexpr float certain_zero = -60;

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

uint32_t modem_tag(const Modem& modem)
{
    const std::string waveform = modem.waveform();
    return crc32(0, reinterpret_cast<const uint8_t*>(waveform.data()), waveform.size()) %
           (1U << tag_bits);
}

/// Of a payload and its CRC.
constexpr size_t info_bits(size_t payload_size) { return 8 * payload_size + crc_bits; }

class Format final : public FrameFormat
{
public:
    explicit Format(Modem::sptr modem) : modem_(std::move(modem)), tag_(modem_tag(*modem_))
    {
        const size_t antennas = modem_->tx_antennas();
        layout_ = {antennas, preamble_len, header_code_.coded_length(header_bits), {}, {}};
        for (size_t k = 0; k < preamble_len; ++k)
            for (size_t antenna = 0; antenna < antennas; ++antenna)
                layout_.preamble.push_back((preambles.at(antenna) >> (preamble_len - 1 - k)) & 1U);
        layout_.blank = training_around(Bits(layout_.header_len));
    }

    const TrainingLayout& layout() const override { return layout_; }

    std::optional<FramePlan> plan(const Codec& codec, size_t payload_size) const override
    {
        if (number_of(codec) >= known_codecs)
            return std::nullopt;
        return plan_of(codec, payload_size);
    }

    Samples training_symbols(const FramePlan& plan) const override
    {
        return training_around(interleave(header_code_.encode(pack_header(header_of(plan)))));
    }

    std::variant<FramePlan, HeaderFault> decode_header(const Llrs& llrs) const override
    {
        const auto parsed = parse_header(
            header_code_.decode(deinterleave(llrs, layout_.header_len), header_bits).info);
        if (const auto* fault = std::get_if<HeaderFault>(&parsed))
            return *fault;
        const auto& header = std::get<Header>(parsed);
        if (header.modem_tag != tag_)
            return HeaderFault::other_modem;
        return plan_of(codecs()[header.codec_number].codec, header.payload_size);
    }

    Bits encode_payload(const FramePlan& plan, const uint8_t* payload) const override
    {
        const size_t size = plan.payload_size;
        Bits bits(info_bits(size));
        for (size_t byte = 0; byte < size; ++byte)
            kernels::unpack_byte(payload[byte], &bits[8 * byte]);
        kernels::write_field(payload_crc(header_of(plan), payload), crc_bits, &bits[8 * size]);
        return to_modem_order(plan, plan.codec->encode(std::move(bits)), 0);
    }

    DecodedPayload decode_payload(const FramePlan& plan, Llrs llrs) const override
    {
        const size_t length = info_bits(plan.payload_size);
        llrs = scramble(std::move(llrs));
        if (plan.codec->corrects_errors())
            llrs = deinterleave(llrs, plan.codec->coded_length(length));
        CodecOutput output = plan.codec->decode(llrs, length);
        DecodedPayload payload = unpack(plan, output.info);
        if (!output.coded.empty())
            payload.modem_llrs = to_modem_order(plan, std::move(output.coded), certain_zero);
        return payload;
    }

    DecodedPayload check_payload(const FramePlan& plan, Bits decisions) const override
    {
        return unpack(plan, scramble(std::move(decisions)));
    }

    /// Negates some of the blocks, or of a differential modem's samples. A pilot or an antenna that
    /// always sent the same would put lines in the spectrum, and a carrier offset could move one
    /// onto DC.
    void scramble_symbols(const FramePlan& /*plan*/,
                          size_t first_block,
                          size_t blocks,
                          const gr_complex* in,
                          gr_complex* out) const override
    {
        const Bits& flips = scrambling_sequence();
        const size_t run = modem_->reference_len() > 0 ? 1 : modem_->block_len();
        const size_t runs_per_block = modem_->block_len() / run;
        size_t place = first_block * runs_per_block % scrambler_period;
        for (const gr_complex* end = in + blocks * modem_->block_len(); in != end;) {
            const auto sign = static_cast<float>(1 - 2 * flips[place]);
            place = place + 1 < scrambler_period ? place + 1 : 0;
            for (size_t n = 0; n < run; ++n)
                out[n] = in[n] * sign;
            in += run;
            out += run;
        }
    }

private:
    FramePlan plan_of(const Codec& codec, size_t payload_size) const
    {
        return {this, modem_.get(), &codec, payload_size,
                divide_up(codec.coded_length(info_bits(payload_size)), modem_->bits_per_block())};
    }

    Header header_of(const FramePlan& plan) const
    {
        return {static_cast<uint32_t>(number_of(*plan.codec)),
                static_cast<uint32_t>(plan.payload_size), tag_};
    }

    /// Of coded bits, or of their LLRs.
    template <class Values>
    Values
    to_modem_order(const FramePlan& plan, Values coded, typename Values::value_type padding) const
    {
        if (plan.codec->corrects_errors())
            coded = interleave(coded);
        coded.resize(plan.blocks * modem_->bits_per_block(), padding);
        return scramble(std::move(coded));
    }

    /// Every antenna sends every bit of the header.
    Samples training_around(const Bits& coded_header) const
    {
        Bits repeated(coded_header.size() * layout_.antennas);
        for (size_t k = 0; k < coded_header.size(); ++k)
            for (size_t antenna = 0; antenna < layout_.antennas; ++antenna)
                repeated[k * layout_.antennas + antenna] = coded_header[k];
        Bits bits = scramble(std::move(repeated));
        bits.insert(bits.begin(), layout_.preamble.begin(), layout_.preamble.end());
        return pi_over_2_bpsk(bits);
    }

    DecodedPayload unpack(const FramePlan& plan, const Bits& info) const
    {
        Bytes payload(plan.payload_size);
        const uint8_t* next = info.data();
        for (uint8_t& byte : payload) {
            byte = kernels::pack_byte(next);
            next += 8;
        }
        const bool crc_ok =
            kernels::read_field(next, crc_bits) == payload_crc(header_of(plan), payload.data());
        return {std::move(payload), crc_ok, {}};
    }

    Modem::sptr modem_;
    uint32_t tag_;
    Convolutional header_code_;
    TrainingLayout layout_;
};

} // namespace

std::unique_ptr<FrameFormat> make_format(const Modem::sptr& modem)
{
    return std::make_unique<Format>(modem);
}

Bits pack_header(const Header& header)
{
    Bits bits(header_bits);
    kernels::write_field(header_word(header), word_bits, bits.data());
    kernels::write_field(header_check(bits), check_bits, &bits[word_bits]);
    return bits;
}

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
    if (sent_version != version || header.codec_number >= known_codecs ||
        header.payload_size > Link::max_payload)
        return HeaderFault::other_format;
    return header;
}

} // namespace gr::noncoherent::version1
