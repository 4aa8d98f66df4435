// Fits gr-fec's encoder and Viterbi decoder to the codec interface.
#include "fec/convolutional.h"

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::noncoherent {
namespace convolutional {
namespace {

constexpr int constraint_length = 7;
constexpr int inverse_rate = 2;

std::vector<int> polynomials() { return {109, 79}; }

/// Making one takes longer than coding a header, so each thread keeps its own, and makes it again
/// only for a longer message than it has met.
template <class Make>
auto& coder_for(size_t info_bits, Make make)
{
    thread_local size_t longest = 0;
    thread_local decltype(make(0)) coder;
    if (!coder || info_bits > longest) {
        coder = make(static_cast<int>(info_bits));
        longest = info_bits;
    }
    coder->set_frame_size(info_bits);
    return *coder;
}

} // namespace

size_t coded_length(size_t info_bits) { return inverse_rate * (info_bits + constraint_length - 1); }

Bits encode(Bits info)
{
    Bits coded(coded_length(info.size()));
    coder_for(info.size(), [](int bits) {
        return fec::code::cc_encoder::make(bits, constraint_length, inverse_rate, polynomials(), 0,
                                           CC_TERMINATED);
    }).generic_work(info.data(), coded.data());
    return coded;
}

Bits decode(const Llrs& llrs, size_t info_bits)
{
    // gr-fec keeps its metrics in bytes. With this mean size of input it loses no more packets
    // than a floating-point decoder; half or twice that costs a tenth of a decibel or more.
    constexpr float mean_size = 52;
    constexpr uint8_t erased = 128;
    const size_t length = coded_length(info_bits);
    const float total =
        std::transform_reduce(llrs.data(), llrs.data() + length, 0.0F, std::plus<>(),
                              [](float llr) { return std::abs(llr); });
    const float scale = mean_size * static_cast<float>(length) / total;

    Bits levels(length, erased);
    if (std::isnormal(scale))
        std::transform(llrs.data(), llrs.data() + length, levels.begin(), [scale](float llr) {
            // Clamped as a whole number, which compiles to vector code.
            return static_cast<uint8_t>(std::clamp(static_cast<int>(erased + scale * llr), 0, 255));
        });
    Bits info(info_bits);
    coder_for(info_bits, [](int bits) {
        return fec::code::cc_decoder::make(bits, constraint_length, inverse_rate, polynomials(), 0,
                                           0, CC_TERMINATED);
    }).generic_work(levels.data(), info.data());
    return info;
}

Bits encode_tail_biting(const Bits& info)
{
    constexpr ptrdiff_t memory = constraint_length - 1;
    Bits primed(info.end() - memory, info.end());
    primed.insert(primed.end(), info.begin(), info.end());
    const Bits coded = encode(std::move(primed));
    return {coded.begin() + inverse_rate * memory, coded.end() - inverse_rate * memory};
}

/// Goes round three times and keeps the middle lap, by which the unknown ends no longer matter.
Bits decode_tail_biting(const Llrs& llrs)
{
    constexpr size_t laps = 3;
    const size_t info_bits = llrs.size() / inverse_rate;
    Llrs unrolled(coded_length(laps * info_bits));
    for (size_t lap = 0; lap < laps; ++lap)
        std::copy(llrs.begin(), llrs.end(), &unrolled[lap * llrs.size()]);
    const Bits decoded = decode(unrolled, laps * info_bits);
    return {&decoded[info_bits], &decoded[2 * info_bits]};
}

} // namespace convolutional

size_t Convolutional::coded_length(size_t info_bits, size_t /*block_bits*/) const
{
    return convolutional::coded_length(info_bits);
}

double Convolutional::rate() const { return 1.0 / convolutional::inverse_rate; }

Bits Convolutional::encode(Bits info, size_t /*coded_bits*/) const
{
    return convolutional::encode(std::move(info));
}

Decoder Convolutional::decoder(size_t info_bits, size_t /*coded_bits*/) const
{
    return [=](const Llrs& llrs, int) {
        return CodecOutput{convolutional::decode(llrs, info_bits), {}};
    };
}

} // namespace gr::noncoherent
