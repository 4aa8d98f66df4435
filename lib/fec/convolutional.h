// The terminated convolutional code of constraint length 7 and rate 1/2, through gr-fec.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

class Convolutional final : public Codec
{
public:
    size_t coded_length(size_t info_bits) const override;
    double rate() const override;
    Bits encode(Bits info) const override;
    /// The LLRs may be of any scale.
    CodecOutput decode(const Llrs& llrs, size_t info_bits) const override;
};

} // namespace gr::noncoherent
