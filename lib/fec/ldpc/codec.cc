// Runs a decoder for each of a message's code blocks, and keeps them from call to call.
#include "fec/ldpc/codec.h"

#include "fec/ldpc/decoder.h"
#include "fec/ldpc/segments.h"
#include "numbers.h"

#include <tuple>
#include <utility>

namespace gr::noncoherent {
namespace {

/// Packets mostly come in runs of one size, so each thread keeps the blocks of its last.
std::shared_ptr<const ldpc::Segments>
segments_for(size_t info_bits, size_t coded_bits, const ldpc::Versions& versions)
{
    thread_local std::tuple<size_t, size_t, ldpc::Versions> shape;
    thread_local std::shared_ptr<const ldpc::Segments> blocks;
    if (shape != std::tie(info_bits, coded_bits, versions)) {
        blocks = std::make_shared<ldpc::Segments>(ldpc::segment(info_bits, coded_bits, versions));
        shape = {info_bits, coded_bits, versions};
    }
    return blocks;
}

ldpc::Versions versions_of(unsigned latest, const Transmissions& earlier)
{
    ldpc::Versions versions{latest};
    for (const auto& one : earlier)
        versions.push_back(one->redundancy_version);
    return versions;
}

class MessageDecoder
{
public:
    MessageDecoder(size_t info_bits, size_t coded_bits, unsigned version, Transmissions earlier)
        : info_bits_(info_bits),
          coded_bits_(coded_bits),
          earlier_(std::move(earlier)),
          blocks_(segments_for(info_bits, coded_bits, versions_of(version, earlier_))),
          decoders_(blocks_->begin(), blocks_->end())
    {
    }

    CodecOutput operator()(const Llrs& llrs, int iterations)
    {
        CodecOutput output{Bits(info_bits_), {}};
        bool has_converged = true;
        Llrs joined;
        for_each_block([&](ldpc::LayeredDecoder& decoder, size_t info, size_t first, size_t end) {
            joined.assign(llrs.data() + first, llrs.data() + end);
            for (const auto& one : earlier_)
                joined.insert(joined.end(), one->llrs.data() + first, one->llrs.data() + end);
            has_converged &= decoder.decode(joined.data(), iterations);
            decoder.write_info(&output.info[info]);
        });
        if (has_converged)
            return output;
        // What is said of the earlier transmissions is overwritten by the next block, or cut off.
        output.extrinsic.resize(coded_bits_ * (1 + earlier_.size()));
        for_each_block([&](ldpc::LayeredDecoder& decoder, size_t, size_t first, size_t) {
            decoder.write_extrinsic(&output.extrinsic[first]);
        });
        output.extrinsic.resize(coded_bits_);
        return output;
    }

private:
    template <class Visit>
    void for_each_block(Visit visit)
    {
        for (size_t i = 0, info = 0, coded = 0; i < decoders_.size(); ++i) {
            const size_t end = coded + (*blocks_)[i].sent_bits / (1 + earlier_.size());
            visit(decoders_[i], info, std::exchange(coded, end), end);
            info += (*blocks_)[i].info_bits;
        }
    }

    size_t info_bits_;
    size_t coded_bits_;
    Transmissions earlier_;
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

Bits LdpcCodec::encode(Bits info, size_t coded_bits) const { return encode(info, coded_bits, 0); }

Bits LdpcCodec::encode(const Bits& info, size_t coded_bits, unsigned version) const
{
    Bits coded(coded_bits);
    ldpc::encode(*segments_for(info.size(), coded_bits, {version}), info.data(), coded.data());
    return coded;
}

Decoder LdpcCodec::decoder(size_t info_bits, size_t coded_bits) const
{
    return decoder(info_bits, coded_bits, 0, {});
}

Decoder LdpcCodec::decoder(size_t info_bits,
                           size_t coded_bits,
                           unsigned version,
                           Transmissions earlier) const
{
    return MessageDecoder(info_bits, coded_bits, version, std::move(earlier));
}

} // namespace gr::noncoherent
