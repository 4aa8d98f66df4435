// Error correction, interleaving and whitening. Bits take one byte each.
#pragma once

#include <gnuradio/fec/generic_decoder.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent {

using Bits = std::vector<uint8_t>;

/// The numbers are those of the header.
enum class Fec { none, conv };

constexpr size_t conv_tail_bits = 6;

constexpr size_t coded_length(Fec fec, size_t bits)
{
    return fec == Fec::conv ? 2 * (bits + conv_tail_bits) : bits;
}

/// The K=7 rate-1/2 code, terminated and interleaved.
Bits conv_encode(Bits bits);

class ConvDecoder
{
public:
    explicit ConvDecoder(size_t max_bits);

    /// `llrs` has `coded_length` entries, of any scale.
    Bits decode(const float* llrs, size_t bits);

private:
    fec::generic_decoder::sptr viterbi_;
};

constexpr size_t whitening_period = 32767;

/// One period of an m-sequence. Its feedback has six taps: with two, it would have long stretches
/// that are far from balanced, and those look like DC.
const Bits& whitening();

/// Adds the whitening sequence, or takes it off again.
void whiten(Bits& bits);
void whiten(std::vector<float>& llrs);

} // namespace gr::noncoherent
