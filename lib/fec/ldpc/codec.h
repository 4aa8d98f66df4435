// The 5G LDPC code at one rate, as a codec.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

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

private:
    size_t numerator_;
    size_t denominator_;
};

} // namespace gr::noncoherent
