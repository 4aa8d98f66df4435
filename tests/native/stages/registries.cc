// Every code in the registry, and a second frame format beside the first.
#include "bench.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"

namespace gr::noncoherent {
namespace {

Llrs llrs_of(const Bits& bits, double noise_var, Random& random)
{
    Llrs llrs;
    for (const uint8_t bit : bits)
        llrs.push_back(static_cast<float>(2 * bit - 1) + random.noise(noise_var).real());
    return llrs;
}

TEST_CASE("every code gives its message back, and one that corrects errors does so in noise")
{
    Random random;
    for (const NamedCodec& entry : codecs()) {
        const Codec& codec = entry.codec;
        CHECK(&codec_named(entry.name) == &codec);
        for (const size_t length : {32, 32800, 42, 2080}) {
            const Bits message = random.numbers(length, 2);
            const Bits coded = codec.encode(message);
            CHECK(coded.size() == codec.coded_length(length));
            // At 4 dB one plain bit in 80 is wrong.
            const double noise_var = codec.corrects_errors() ? from_db(-4) : 0;
            CHECK(codec.decode(llrs_of(coded, noise_var, random), length).info == message);
        }
    }
}

TEST_CASE("the interleaver is undone, and parts neighbours by a third of the length")
{
    Random random;
    for (const size_t length : {76, 96, 4172}) {
        const Bits bits = random.numbers(length, 2);
        CHECK(deinterleave(llrs_of(interleave(bits), 0, random), length) ==
              llrs_of(bits, 0, random));
        size_t last = length / 2;
        for_each_interleaved(length, [&](size_t, size_t place) {
            CHECK(std::max(place, last) - std::min(place, last) >= length / 3);
            last = place;
        });
    }
}

TEST_CASE("the scrambler balances equal bits, and acts alike on bits and LLRs")
{
    Random random;
    const Bits scrambled = scramble(Bits(2 * scrambler_period));
    CHECK(std::count(scrambled.begin(), scrambled.end(), 1) == scrambler_period + 1);
    CHECK(scramble(llrs_of(scrambled, 0, random)) == Llrs(scrambled.size(), -1));
}

/// Sends each bit twice, and has a soft output.
class Repetition final : public Codec
{
public:
    size_t coded_length(size_t info_bits) const override { return 2 * info_bits; }
    double rate() const override { return 0.5; }

    Bits encode(Bits info) const override
    {
        Bits coded = info;
        coded.insert(coded.end(), info.begin(), info.end());
        return coded;
    }

    CodecOutput decode(const Llrs& llrs, size_t info_bits) const override
    {
        Llrs sums(2 * info_bits);
        for (size_t n = 0; n < info_bits; ++n)
            sums[n] = sums[n + info_bits] = llrs[n] + llrs[n + info_bits];
        return {hard_decisions(sums, info_bits), sums};
    }
};

TEST_CASE("a format hands a codec's soft output back in the order of the modem's bits")
{
    Random random;
    const Frame frame(50);
    const Repetition codec;
    FramePlan plan = frame.plan;
    plan.codec = &codec;
    const Bits sent = frame.format.encode_payload(plan, frame.payload.data());
    Llrs llrs = llrs_of(sent, 0, random);
    llrs[5] *= -0.5F;
    const DecodedPayload decoded = frame.format.decode_payload(plan, llrs);
    CHECK(decoded.crc_ok);
    CHECK(hard_decisions(decoded.modem_llrs, decoded.modem_llrs.size()) == sent);
}

/// Version 1 with a longer preamble, which starts as version 1's does.
class LongPreamble final : public FrameFormat
{
public:
    explicit LongPreamble(const Modem::sptr& modem)
        : inner_(std::move(frame_formats(modem).front())), layout_(inner_->layout())
    {
        layout_.preamble_len = 256;
        const Bits more = Random().numbers(layout_.preamble_len - layout_.preamble.size(), 2);
        layout_.preamble.insert(layout_.preamble.end(), more.begin(), more.end());
        layout_.blank = behind_preamble(layout_.blank);
    }

    const TrainingLayout& layout() const override { return layout_; }
    std::optional<FramePlan> plan(const Codec& codec, size_t size) const override
    {
        return as_ours(*inner_->plan(codec, size));
    }
    Samples training_symbols(const FramePlan& plan) const override
    {
        return behind_preamble(inner_->training_symbols(plan));
    }
    std::variant<FramePlan, HeaderFault> decode_header(const Llrs& llrs) const override
    {
        const auto header = inner_->decode_header(llrs);
        const auto* plan = std::get_if<FramePlan>(&header);
        return plan != nullptr ? as_ours(*plan) : header;
    }
    Bits encode_payload(const FramePlan& plan, const uint8_t* payload) const override
    {
        return inner_->encode_payload(plan, payload);
    }
    DecodedPayload decode_payload(const FramePlan& plan, Llrs llrs) const override
    {
        return inner_->decode_payload(plan, llrs);
    }
    DecodedPayload check_payload(const FramePlan& plan, Bits bits) const override
    {
        return inner_->check_payload(plan, bits);
    }
    void scramble_symbols(const FramePlan& plan,
                          size_t first,
                          size_t blocks,
                          const gr_complex* in,
                          gr_complex* out) const override
    {
        inner_->scramble_symbols(plan, first, blocks, in, out);
    }

private:
    FramePlan as_ours(FramePlan plan) const
    {
        plan.format = this;
        return plan;
    }

    Samples behind_preamble(const Samples& training) const
    {
        Samples symbols = pi_over_2_bpsk(layout_.preamble);
        symbols.insert(symbols.end(), training.end() - layout_.header_len, training.end());
        return symbols;
    }

    std::unique_ptr<FrameFormat> inner_;
    TrainingLayout layout_;
};

TEST_CASE("a receiver hears two formats in one stream, however it is cut")
{
    const Link::sptr released = Link::make({});
    const Modem::sptr modem = released->settings().modem;
    FrameFormats only_new;
    only_new.push_back(std::make_unique<LongPreamble>(modem));
    const Link::sptr other = make_transmitter(released->settings(), std::move(only_new));

    Random random;
    Samples stream;
    std::vector<Bytes> sent;
    // The last is shorter than the other format's preamble, and nothing follows it.
    for (const auto& link : {other, released, released, other, other, released}) {
        sent.push_back(random.numbers(1, 256));
        const Samples burst = link->transmit(sent.back().data(), 1).front();
        for (const gr_complex sample : burst)
            stream.push_back(sample * turn(0.2 * static_cast<double>(stream.size())) + 5.0F +
                             random.noise(0.2));
    }
    for (const size_t cut : {stream.size(), size_t{1}, size_t{333}}) {
        FrameFormats both = frame_formats(modem);
        both.push_back(std::make_unique<LongPreamble>(modem));
        const auto receiver = make_receiver(std::move(both), sps, 1, false);
        std::vector<Bytes> heard;
        for (size_t n = 0; n < stream.size(); n += cut)
            for (const Packet& packet :
                 receiver->push({&stream[n]}, std::min(cut, stream.size() - n)))
                heard.push_back(packet.payload);
        CHECK(heard == sent);
    }
}

} // namespace
} // namespace gr::noncoherent
