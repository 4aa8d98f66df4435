// The extension's fields and its code. They are released, and never change.
#include "link/frame/extension.h"

#include "fec/convolutional.h"
#include "kernels/bits.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

constexpr unsigned spare_bits = 8;
constexpr unsigned redundancy_bits = 2;
constexpr size_t extension_codeword_bits = size_t{2} * Extension::bits;

/// At a quarter of the payload's code rate, it is still read some 6 dB below the mode's least SNR.
size_t extension_repeats(double rate)
{
    // Keeps a whole quotient from being rounded up.
    constexpr double slack = 1e-9;
    return static_cast<size_t>(std::ceil(2 / rate - slack));
}

} // namespace

Extension Extension::of(uint32_t crc, unsigned redundancy_version)
{
    return {(crc << redundancy_bits | redundancy_version) << spare_bits};
}

Extension Extension::at_start_of(const Bits& info)
{
    return {static_cast<uint32_t>(kernels::read_field(info.data(), bits))};
}

uint32_t Extension::tag() const { return word >> (redundancy_bits + spare_bits); }

unsigned Extension::redundancy_version() const
{
    return (word >> spare_bits) % (1U << redundancy_bits);
}

ExtendedCodec::ExtendedCodec(const LdpcCodec& code)
    : code_(code), length_(extension_repeats(code.rate()) * extension_codeword_bits)
{
}

size_t ExtendedCodec::coded_length(size_t info_bits, size_t block_bits) const
{
    return round_up(length_ + code_.coded_length(info_bits - Extension::bits, 1), block_bits);
}

Bits ExtendedCodec::coded(const Extension& extension) const
{
    Bits bits(Extension::bits);
    kernels::write_field(extension.word, Extension::bits, bits.data());
    bits = convolutional::encode_tail_biting(bits);
    bits.resize(length_);
    for (size_t bit = extension_codeword_bits; bit < length_; ++bit)
        bits[bit] = bits[bit - extension_codeword_bits];
    return bits;
}

Bits ExtendedCodec::encode(Bits info, size_t coded_bits) const
{
    const Extension extension = Extension::at_start_of(info);
    Bits bits = coded(extension);
    const Bits rest = code_.encode({info.begin() + Extension::bits, info.end()},
                                   coded_bits - length_, extension.redundancy_version());
    bits.insert(bits.end(), rest.begin(), rest.end());
    return bits;
}

std::pair<Extension, Transmission> ExtendedCodec::split(const Llrs& llrs) const
{
    Llrs sums(extension_codeword_bits);
    for (size_t bit = 0; bit < length_; ++bit)
        sums[bit % sums.size()] += llrs[bit];
    const Extension extension = Extension::at_start_of(convolutional::decode_tail_biting(sums));
    return {extension,
            {extension.redundancy_version(), {llrs.data() + length_, llrs.data() + llrs.size()}}};
}

Decoder ExtendedCodec::decoder(size_t info_bits, size_t coded_bits) const
{
    return decoder(info_bits, coded_bits, {});
}

Decoder ExtendedCodec::decoder(size_t info_bits, size_t coded_bits, Transmissions earlier) const
{
    return [=, earlier = std::move(earlier), version = 0U,
            decode_rest = Decoder()](const Llrs& llrs, int iterations) mutable {
        const auto [extension, rest] = split(llrs);
        if (std::exchange(version, rest.redundancy_version) != rest.redundancy_version ||
            !decode_rest)
            decode_rest =
                code_.decoder(info_bits - Extension::bits, coded_bits - length_, version, earlier);
        auto [info, extrinsic] = decode_rest(rest.llrs, iterations);
        info.insert(info.begin(), Extension::bits, 0);
        kernels::write_field(extension.word, Extension::bits, info.data());
        if (!extrinsic.empty()) {
            // The extension counts as no surer than the rest, by which progress is judged.
            const float size =
                std::transform_reduce(extrinsic.begin(), extrinsic.end(), 0.0F, std::plus<>(),
                                      [](float llr) { return std::abs(llr); }) /
                static_cast<float>(extrinsic.size());
            const Bits bits = coded(extension);
            std::transform(bits.begin(), bits.end(),
                           extrinsic.insert(extrinsic.begin(), length_, 0),
                           [&](uint8_t bit) { return bit != 0 ? size : -size; });
        }
        return CodecOutput{std::move(info), std::move(extrinsic)};
    };
}

} // namespace gr::noncoherent
