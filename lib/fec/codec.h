// What every error-correcting code offers, and the list of the codes.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gr::noncoherent {

/// One bit in each byte.
using Bits = std::vector<uint8_t>;
/// ln(P(1) / P(0)) of each bit.
using Llrs = std::vector<float>;

/// Of the first `count`.
inline Bits hard_decisions(const Llrs& llrs, size_t count)
{
    Bits bits(count);
    std::transform(llrs.data(), llrs.data() + count, bits.begin(),
                   [](float llr) { return llr > 0; });
    return bits;
}

struct CodecOutput {
    Bits info;
    /// What the decoder now believes of each coded bit. Empty if it has no soft output.
    Llrs coded;
};

/// A code for messages of any length. Immutable, so threads may share one. It neither interleaves
/// nor scrambles: the frame format does.
class Codec
{
public:
    virtual ~Codec() = default;

    virtual size_t coded_length(size_t info_bits) const = 0;
    /// Information bits for each coded bit, in a long message.
    virtual double rate() const = 0;
    /// If not, the modem's hard decisions are worth checking before any LLR is made.
    bool corrects_errors() const { return rate() < 1; }

    virtual Bits encode(Bits info) const = 0;
    /// Reads the first `coded_length(info_bits)` of `llrs`.
    virtual CodecOutput decode(const Llrs& llrs, size_t info_bits) const = 0;
};

struct NamedCodec {
    std::string_view name;
    const Codec& codec;
};

/// A code's place in this list is its number in a header, so new ones go at the end.
NONCOHERENT_API const std::vector<NamedCodec>& codecs();

/// Throws std::invalid_argument for an unknown name.
const Codec& codec_named(std::string_view name);
size_t number_of(const Codec& codec);

} // namespace gr::noncoherent
