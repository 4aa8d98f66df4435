// What every error-correcting code offers, and the list of the codes.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

namespace gr::noncoherent {

/// One bit in each byte.
using Bits = std::vector<uint8_t>;
/// ln(P(1) / P(0)) of each bit.
using Llrs = std::vector<float>;

/// Decides the first `count` bits.
inline Bits hard_decisions(const Llrs& llrs, size_t count)
{
    Bits bits(count);
    std::transform(llrs.data(), llrs.data() + count, bits.begin(),
                   [](float llr) { return llr > 0; });
    return bits;
}

struct CodecOutput {
    Bits info;
    /// What the code says of each coded bit. Empty if no further call could improve `info`.
    Llrs extrinsic;
};

/// Decodes one word. An iterative one runs at most so many iterations, and may be called again with
/// better LLRs: it goes on from what it has learnt.
using Decoder = std::function<CodecOutput(const Llrs& llrs, int iterations)>;

/// A code for messages of any length. Immutable, so threads may share one. It neither interleaves
/// nor scrambles: `BitChain` does.
class Codec
{
public:
    virtual ~Codec() = default;

    /// A code that can send more parity rounds its length up to whole blocks of the modem.
    virtual size_t coded_length(size_t info_bits, size_t block_bits) const = 0;
    /// Information bits for each coded bit, in a long message.
    virtual double rate() const = 0;
    /// If not, the modem's hard decisions are worth checking before any LLR is made.
    bool corrects_errors() const { return rate() < 1; }
    /// Whether it gives extrinsic LLRs. Such a code needs its input at the true scale.
    virtual bool is_iterative() const { return false; }

    virtual Bits encode(Bits info, size_t coded_bits) const = 0;
    virtual Decoder decoder(size_t info_bits, size_t coded_bits) const = 0;
};

struct NamedCodec {
    std::string_view name;
    const Codec& codec;
};

NONCOHERENT_API const std::vector<NamedCodec>& codecs();

/// Throws std::invalid_argument for an unknown name.
NONCOHERENT_API const Codec& codec_named(std::string_view name);

} // namespace gr::noncoherent
