// No code at all: each bit stands for itself.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

class Uncoded final : public Codec
{
public:
    size_t coded_length(size_t info_bits, size_t /*block_bits*/) const override
    {
        return info_bits;
    }
    double rate() const override { return 1; }
    Bits encode(Bits info, size_t /*coded_bits*/) const override { return info; }

    Decoder decoder(size_t info_bits, size_t /*coded_bits*/) const override
    {
        return [=](const Llrs& llrs, int) {
            return CodecOutput{hard_decisions(llrs, info_bits), {}};
        };
    }
};

} // namespace gr::noncoherent
