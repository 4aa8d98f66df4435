// The convolutional code of constraint length 7 and rate 1/2, through gr-fec. Its decoders take
// LLRs of any scale.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {
namespace convolutional {

/// Terminated: six zeros follow the message.
size_t coded_length(size_t info_bits);
Bits encode(Bits info);
Bits decode(const Llrs& llrs, size_t info_bits);

/// Tail-biting: the encoder starts in the state that it ends in, so nothing follows the message.
Bits encode_tail_biting(const Bits& info);
Bits decode_tail_biting(const Llrs& llrs);

} // namespace convolutional

class Convolutional final : public Codec
{
public:
    size_t coded_length(size_t info_bits, size_t block_bits) const override;
    double rate() const override;
    Bits encode(Bits info, size_t coded_bits) const override;
    Decoder decoder(size_t info_bits, size_t coded_bits) const override;
};

} // namespace gr::noncoherent
