// The extension of a version 3 header, which names a transmission of a packet that may be sent
// again. Its coded bits are interleaved with the payload's, so no one fade or collision takes it.
#pragma once

#include "fec/ldpc/codec.h"

namespace gr::noncoherent {

struct Extension {
    static constexpr unsigned bits = 32;

    /// For a payload that has this CRC.
    static Extension of(uint32_t crc, unsigned redundancy_version);
    /// From the first `bits` of a message.
    static Extension at_start_of(const Bits& info);

    /// The same in every transmission of a packet: a part of its CRC.
    uint32_t tag() const;
    unsigned redundancy_version() const;

    /// With the spare bits, which are sent as 0 and mean nothing to this release.
    uint32_t word = 0;
};

/// For a message that begins with an extension. The rest goes through an LDPC code, in the
/// redundancy version that the extension names.
class ExtendedCodec final : public Codec
{
public:
    explicit ExtendedCodec(const LdpcCodec& code);

    size_t coded_length(size_t info_bits, size_t block_bits) const override;
    double rate() const override { return code_.rate(); }
    bool is_iterative() const override { return true; }
    Bits encode(Bits info, size_t coded_bits) const override;
    Decoder decoder(size_t info_bits, size_t coded_bits) const override;

    Decoder decoder(size_t info_bits, size_t coded_bits, Transmissions earlier) const;
    /// What a later decoder needs of these LLRs of all the coded bits.
    std::pair<Extension, Transmission> split(const Llrs& llrs) const;

private:
    Bits coded(const Extension& extension) const;

    LdpcCodec code_;
    /// The coded bits of the extension.
    size_t length_;
};

} // namespace gr::noncoherent
