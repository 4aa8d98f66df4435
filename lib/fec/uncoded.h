// No code at all: each bit stands for itself.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

class Uncoded final : public Codec
{
public:
    size_t coded_length(size_t info_bits) const override { return info_bits; }
    double rate() const override { return 1; }
    Bits encode(Bits info) const override { return info; }

    CodecOutput decode(const Llrs& llrs, size_t info_bits) const override
    {
        return {hard_decisions(llrs, info_bits), {}};
    }
};

} // namespace gr::noncoherent
