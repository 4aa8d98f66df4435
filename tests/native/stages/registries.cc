// Every code in the registry, and the chain from a message to a modem's bits.
#include "bench.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"

namespace gr::noncoherent {
namespace {

Llrs llrs_of(const Bits& bits, double noise_var, Random& random)
{
    const auto scale = static_cast<float>(noise_var > 0 ? 4 / noise_var : 1);
    Llrs llrs;
    for (const uint8_t bit : bits)
        llrs.push_back(scale * (static_cast<float>(2 * bit - 1) + random.noise(noise_var).real()));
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
            const size_t coded_bits = codec.coded_length(length, 1);
            const Bits coded = codec.encode(message, coded_bits);
            CHECK(coded.size() == coded_bits);
            // At 6 dB one plain bit in 400 is wrong.
            const double noise_var = codec.corrects_errors() ? from_db(-6) : 0;
            CHECK(codec.decoder(length, coded_bits)(llrs_of(coded, noise_var, random), 50).info ==
                  message);
        }
    }
}

TEST_CASE("every frame format's training fills whole estimation windows")
{
    for (const auto& format : frame_formats(own_modem({}))) {
        const TrainingLayout& layout = format->layout();
        CHECK(layout.preamble_len >= 2 * least_window_symbols);
        CHECK(layout.preamble_len % least_window_symbols == 0);
        CHECK(layout.header_len % least_window_symbols == 0);
    }
}

TEST_CASE("the interleaver is undone, and parts neighbours by a third of the length")
{
    Random random;
    for (const size_t length : {76, 96, 4172}) {
        const Bits bits = random.numbers(length, 2);
        CHECK(deinterleave(llrs_of(interleave(bits), 0, random), length) ==
              llrs_of(bits, 0, random));
        Llrs positions(length);
        std::iota(positions.begin(), positions.end(), 0.0F);
        positions = deinterleave(positions, length);
        for (size_t bit = 1; bit < length; ++bit)
            CHECK(static_cast<size_t>(std::abs(positions[bit] - positions[bit - 1])) >= length / 3);
    }
}

TEST_CASE("the scrambler balances equal bits, and acts alike on bits and LLRs")
{
    Random random;
    const Bits scrambled = scramble(Bits(2 * scrambler_period));
    CHECK(std::count(scrambled.begin(), scrambled.end(), 1) == scrambler_period + 1);
    CHECK(scramble(llrs_of(scrambled, 0, random)) == Llrs(scrambled.size(), -1));
}

TEST_CASE("the chain hands the decoder's beliefs back in the order of the modem's bits")
{
    Random random;
    const BitChain chain(codec_named("ldpc:1/2"), 2000, 62);
    const Bits message = random.numbers(2000, 2);
    const Bits sent = chain.encode(message);
    CHECK(sent.size() == chain.blocks() * 62);
    std::vector<int> wrong_beliefs;
    const auto demodulate = [&](const Llrs& priors) {
        wrong_beliefs.push_back(0);
        for (size_t n = 0; n < priors.size(); ++n)
            wrong_beliefs.back() += priors[n] * (sent[n] - 0.5F) < 0 ? 1 : 0;
        return llrs_of(sent, from_db(1.35), random);
    };
    CHECK(chain.decode(demodulate, {2, 2, 20}) == message);
    REQUIRE(wrong_beliefs.size() > 3);
    CHECK(wrong_beliefs[1] < 0.35 * sent.size());
    CHECK(wrong_beliefs.back() < wrong_beliefs[1] / 4);
}

TEST_CASE("the chain gives up on noise early, and on a demodulator that ignores priors at once")
{
    Random random;
    const BitChain chain(codec_named("ldpc:1/2"), 2000, 1);
    Llrs llrs = llrs_of(random.numbers(4000, 2), 2, random);
    int rounds = 0;
    chain.decode([&](const Llrs&) { return llrs[++rounds] = 0, llrs; }, {10, 6, 100});
    CHECK(rounds > 2);
    CHECK(rounds < 20);

    rounds = 0;
    chain.decode([&](const Llrs&) { return ++rounds, llrs; }, {10, 6, 100});
    CHECK(rounds == 2);
}

} // namespace
} // namespace gr::noncoherent
