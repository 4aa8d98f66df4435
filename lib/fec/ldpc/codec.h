// The 5G LDPC code at one rate, as a codec.
#pragma once

#include "fec/codec.h"

#include <memory>

namespace gr::noncoherent {

/// What has been received of one transmission of a message.
struct Transmission {
    unsigned redundancy_version;
    Llrs llrs;
};
using Transmissions = std::vector<std::shared_ptr<const Transmission>>;

class LdpcCodec final : public Codec
{
public:
    LdpcCodec(size_t numerator, size_t denominator)
        : numerator_(numerator), denominator_(denominator)
    {
    }

    size_t coded_length(size_t info_bits, size_t block_bits) const override;
    double rate() const override;
    bool is_iterative() const override { return true; }
    Bits encode(Bits info, size_t coded_bits) const override;
    Decoder decoder(size_t info_bits, size_t coded_bits) const override;

    /// The same for any redundancy version; those above have version 0. The decoder adds the LLRs
    /// of `earlier` transmissions, which were as long.
    Bits encode(const Bits& info, size_t coded_bits, unsigned version) const;
    Decoder
    decoder(size_t info_bits, size_t coded_bits, unsigned version, Transmissions earlier) const;

private:
    size_t numerator_;
    size_t denominator_;
};

} // namespace gr::noncoherent
