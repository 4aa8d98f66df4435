#include "link/coding.h"

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::noncoherent {
namespace {

constexpr int constraint_length = 7;
constexpr int inverse_rate = 2;
/// Only a limit: the encoder holds no buffer.
constexpr int max_encoder_bits = 1 << 24;

std::vector<int> polynomials() { return {109, 79}; }

/// Calls `visit(code bit, its place on the channel)`. Stepping by the golden section keeps
/// neighbours apart in both orders, whatever the length.
template <class Visit>
void for_each_interleaved(size_t length, Visit visit)
{
    size_t step = length * 382 / 1000;
    while (std::gcd(step, length) != 1)
        ++step;
    size_t place = 0;
    for (size_t bit = 0; bit < length; ++bit) {
        visit(bit, place);
        place += step;
        if (place >= length)
            place -= length;
    }
}

template <class T, class Flip>
void whiten_with(std::vector<T>& values, Flip flip)
{
    const Bits& sequence = whitening();
    for (size_t first = 0; first < values.size(); first += sequence.size()) {
        T* begin = values.data() + first;
        const size_t count = std::min(sequence.size(), values.size() - first);
        std::transform(begin, begin + count, sequence.data(), begin, flip);
    }
}

} // namespace

const Bits& whitening()
{
    static const Bits sequence = [] {
        Bits bits{1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 1, 0, 1, 0};
        while (bits.size() < whitening_period) {
            uint8_t next = 0;
            for (const size_t back : {2, 6, 7, 8, 10, 15})
                next ^= bits[bits.size() - back];
            bits.push_back(next);
        }
        return bits;
    }();
    return sequence;
}

Bits conv_encode(Bits bits)
{
    // Making an encoder takes longer than encoding a header.
    thread_local const auto encoder = fec::code::cc_encoder::make(
        max_encoder_bits, constraint_length, inverse_rate, polynomials(), 0, CC_TERMINATED);
    encoder->set_frame_size(bits.size());
    Bits coded(coded_length(Fec::conv, bits.size()));
    encoder->generic_work(bits.data(), coded.data());
    Bits interleaved(coded.size());
    for_each_interleaved(coded.size(),
                         [&](size_t bit, size_t place) { interleaved[place] = coded[bit]; });
    return interleaved;
}

ConvDecoder::ConvDecoder(size_t max_bits)
    : viterbi_(fec::code::cc_decoder::make(static_cast<int>(max_bits),
                                           constraint_length,
                                           inverse_rate,
                                           polynomials(),
                                           0,
                                           0,
                                           CC_TERMINATED))
{
}

Bits ConvDecoder::decode(const float* llrs, size_t bits)
{
    // gr-fec keeps its metrics in bytes. With this mean size of input it loses no more packets
    // than a floating-point decoder; half or twice that costs a tenth of a decibel or more.
    constexpr float mean_size = 52;
    const size_t length = coded_length(Fec::conv, bits);
    const float total = std::transform_reduce(llrs, llrs + length, 0.0F, std::plus<>(),
                                              [](float llr) { return std::abs(llr); });
    const float scale = mean_size * static_cast<float>(length) / total;

    Bits levels(length, 128);
    if (std::isnormal(scale))
        for_each_interleaved(length, [&](size_t bit, size_t place) {
            levels[bit] = static_cast<uint8_t>(std::clamp(128 + scale * llrs[place], 0.0F, 255.0F));
        });
    Bits decoded(bits);
    viterbi_->set_frame_size(bits);
    viterbi_->generic_work(levels.data(), decoded.data());
    return decoded;
}

void whiten(Bits& bits)
{
    whiten_with(bits, [](uint8_t bit, uint8_t flip) { return static_cast<uint8_t>(bit ^ flip); });
}

void whiten(std::vector<float>& llrs)
{
    whiten_with(llrs,
                [](float llr, uint8_t flip) { return llr * static_cast<float>(1 - 2 * flip); });
}

} // namespace gr::noncoherent
