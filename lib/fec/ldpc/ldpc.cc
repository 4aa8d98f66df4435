// The public LDPC code: its limits, and its calls on whole messages.
#include "checks.h"
#include "fec/ldpc/decoder.h"
#include "fec/ldpc/segments.h"

#include <gnuradio/noncoherent/ldpc.h>

namespace gr::noncoherent {
namespace {

/// Two megabytes. Noise of that length keeps the decoder for several seconds.
constexpr int64_t most_info_bits = 1 << 24;
/// Below rate 1/5 the code only repeats itself, so this is far more than is useful.
constexpr int64_t most_bits_for_one = 16;

/// Only a word at the very edge of the code's reach needs so many, or one that is lost.
constexpr int most_iterations = 50;

/// Rate 9/10. Above it a short code has too little parity to find its punctured bits.
int64_t least_code_bits(int64_t info_bits) { return (10 * info_bits + 8) / 9; }

class LdpcImpl final : public Ldpc
{
public:
    LdpcImpl(size_t info_bits, size_t code_bits)
        : info_bits_(info_bits),
          code_bits_(code_bits),
          blocks_(ldpc::segment(info_bits, {{code_bits}}))
    {
    }

    size_t info_bits() const override { return info_bits_; }
    size_t code_bits() const override { return code_bits_; }

    void encode(const uint8_t* info, uint8_t* coded) const override
    {
        ldpc::encode(blocks_, info, coded);
    }

    void decode(const float* llrs, uint8_t* info) const override
    {
        for (const ldpc::CodeBlock& block : blocks_) {
            ldpc::LayeredDecoder decoder(block);
            decoder.decode(llrs, most_iterations);
            decoder.write_info(info);
            llrs += block.sent_bits;
            info += block.info_bits;
        }
    }

    void soft_decode(const float* llrs, int iterations, float* extrinsic) const override
    {
        checked_range("iterations", iterations, 1, most_iterations);
        for (const ldpc::CodeBlock& block : blocks_) {
            ldpc::LayeredDecoder decoder(block, false);
            decoder.decode(llrs, iterations);
            decoder.write_extrinsic(extrinsic);
            llrs += block.sent_bits;
            extrinsic += block.sent_bits;
        }
    }

private:
    size_t info_bits_;
    size_t code_bits_;
    ldpc::Segments blocks_;
};

} // namespace

Ldpc::sptr Ldpc::make(int64_t info_bits, int64_t code_bits)
{
    checked_range<int64_t>("info_bits", info_bits, 1, most_info_bits);
    checked_range(fmt::format("with {} info_bits, code_bits", info_bits), code_bits,
                  least_code_bits(info_bits), most_bits_for_one * info_bits);
    return std::make_shared<LdpcImpl>(info_bits, code_bits);
}

} // namespace gr::noncoherent
