// Runs a decoder for each of a message's code blocks, and keeps them from call to call.
#include "fec/ldpc/codec.h"

#include "fec/ldpc/decoder.h"
#include "fec/ldpc/segments.h"
#include "numbers.h"

#include <memory>

namespace gr::noncoherent {
namespace {

/// Packets mostly come in runs of one size, so each thread keeps the blocks of its last.
std::shared_ptr<const ldpc::Segments> segments_for(size_t info_bits, size_t coded_bits)
{
    thread_local std::pair<size_t, size_t> sizes;
    thread_local std::shared_ptr<const ldpc::Segments> blocks;
    if (sizes != std::pair(info_bits, coded_bits)) {
        blocks = std::make_shared<ldpc::Segments>(ldpc::segment(info_bits, coded_bits));
        sizes = {info_bits, coded_bits};
    }
    return blocks;
}

class MessageDecoder
{
public:
    MessageDecoder(size_t info_bits, size_t coded_bits)
        : info_bits_(info_bits),
          coded_bits_(coded_bits),
          blocks_(segments_for(info_bits, coded_bits)),
          decoders_(blocks_->begin(), blocks_->end())
    {
    }

    CodecOutput operator()(const Llrs& llrs, int iterations)
    {
        CodecOutput output{Bits(info_bits_), {}};
        bool has_converged = true;
        for_each_block([&](ldpc::LayeredDecoder& decoder, size_t first_info, size_t first_coded) {
            has_converged &= decoder.decode(&llrs[first_coded], iterations);
            decoder.write_info(&output.info[first_info]);
        });
        if (has_converged)
            return output;
        output.extrinsic.resize(coded_bits_);
        for_each_block([&](ldpc::LayeredDecoder& decoder, size_t, size_t first_coded) {
            decoder.write_extrinsic(&output.extrinsic[first_coded]);
        });
        return output;
    }

private:
    template <class Visit>
    void for_each_block(Visit visit)
    {
        for (size_t i = 0, info = 0, coded = 0; i < decoders_.size(); ++i) {
            visit(decoders_[i], info, coded);
            info += (*blocks_)[i].info_bits;
            coded += (*blocks_)[i].sent_bits;
        }
    }

    size_t info_bits_;
    size_t coded_bits_;
    std::shared_ptr<const ldpc::Segments> blocks_;
    std::vector<ldpc::LayeredDecoder> decoders_;
};

} // namespace

size_t LdpcCodec::coded_length(size_t info_bits, size_t block_bits) const
{
    return round_up(divide_up(info_bits * denominator_, numerator_), block_bits);
}

double LdpcCodec::rate() const
{
    return static_cast<double>(numerator_) / static_cast<double>(denominator_);
}

Bits LdpcCodec::encode(Bits info, size_t coded_bits) const
{
    Bits coded(coded_bits);
    ldpc::encode(*segments_for(info.size(), coded_bits), info.data(), coded.data());
    return coded;
}

Decoder LdpcCodec::decoder(size_t info_bits, size_t coded_bits) const
{
    return MessageDecoder(info_bits, coded_bits);
}

} // namespace gr::noncoherent
