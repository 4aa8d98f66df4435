// The LDPC code as definitions for the encoder and decoder blocks of gr-fec.
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/noncoherent/api.h>

#include <cstdint>

namespace gr::noncoherent {

// A stream block codes frames of `info_bits`, a multiple of 8. Tagged and asynchronous blocks code
// each packet whole, at the same rate. Each block needs a definition of its own. Both throw
// std::invalid_argument for a bad setting.

/// Bits in and out, one in each byte.
NONCOHERENT_API fec::generic_encoder::sptr ldpc_encoder(int64_t info_bits, int64_t code_bits);
/// Floats in, which times `scale` are ln(P(1) / P(0)), and bits out.
NONCOHERENT_API fec::generic_decoder::sptr
ldpc_decoder(int64_t info_bits, int64_t code_bits, double scale = 1);

} // namespace gr::noncoherent
