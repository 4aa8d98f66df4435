// Runs a decoder for each of a message's code blocks, and keeps them from call to call.
#include "fec/ldpc/codec.h"

#include "fec/ldpc/decoder.h"
#include "fec/ldpc/segments.h"
#include "numbers.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace gr::noncoherent {
namespace {

/// Packets mostly come in runs of one size, so each thread keeps the blocks of its last.
std::shared_ptr<const ldpc::Segments> segments_for(size_t info_bits, const ldpc::Excerpts& excerpts)
{
    thread_local std::tuple<size_t, ldpc::Excerpts> shape;
    thread_local std::shared_ptr<const ldpc::Segments> blocks;
    if (shape != std::tie(info_bits, excerpts)) {
        blocks = std::make_shared<ldpc::Segments>(ldpc::segment(info_bits, excerpts));
        shape = {info_bits, excerpts};
    }
    return blocks;
}

Transmissions of_same_codeword(Transmissions earlier, size_t info_bits, size_t coded_bits)
{
    const auto is_of_another = [&](const auto& one) {
        return &ldpc::base_graph_for(info_bits, one->llrs.size()) !=
               &ldpc::base_graph_for(info_bits, coded_bits);
    };
    earlier.erase(std::remove_if(earlier.begin(), earlier.end(), is_of_another), earlier.end());
    return earlier;
}

ldpc::Excerpts excerpts_of(ldpc::Excerpt latest, const Transmissions& earlier)
{
    ldpc::Excerpts excerpts{latest};
    for (const auto& one : earlier)
        excerpts.push_back({one->llrs.size(), one->redundancy_version});
    return excerpts;
}

class MessageDecoder
{
public:
    MessageDecoder(size_t info_bits, size_t coded_bits, unsigned version, Transmissions earlier)
        : info_bits_(info_bits),
          coded_bits_(coded_bits),
          earlier_(of_same_codeword(std::move(earlier), info_bits, coded_bits)),
          blocks_(segments_for(info_bits, excerpts_of({coded_bits, version}, earlier_))),
          decoders_(blocks_->begin(), blocks_->end())
    {
    }

    CodecOutput operator()(const Llrs& llrs, int iterations)
    {
        CodecOutput output{Bits(info_bits_), {}};
        bool has_converged = true;
        Llrs joined;
        for (size_t block = 0, info = 0; block < decoders_.size(); ++block) {
            const float* own = llrs.data() + start_of(block, coded_bits_);
            if (!earlier_.empty()) {
                joined.clear();
                append_share(llrs, block, joined);
                for (const auto& one : earlier_)
                    append_share(one->llrs, block, joined);
                own = joined.data();
            }
            has_converged &= decoders_[block].decode(own, iterations);
            decoders_[block].write_info(&output.info[info]);
            info += (*blocks_)[block].info_bits;
        }
        if (has_converged)
            return output;
        // What is said of the earlier transmissions is overwritten by the next block, or cut off.
        output.extrinsic.resize(coded_bits_ + blocks_->back().sent_bits);
        for (size_t block = 0; block < decoders_.size(); ++block)
            decoders_[block].write_extrinsic(&output.extrinsic[start_of(block, coded_bits_)]);
        output.extrinsic.resize(coded_bits_);
        return output;
    }

private:
    /// In a transmission of so many bits.
    size_t start_of(size_t block, size_t bits) const
    {
        size_t start = 0;
        for (size_t before = 0; before < block; ++before)
            start += ldpc::share_of(bits, before, decoders_.size());
        return start;
    }

    void append_share(const Llrs& llrs, size_t block, Llrs& joined) const
    {
        joined.insert(joined.end(), llrs.data() + start_of(block, llrs.size()),
                      llrs.data() + start_of(block + 1, llrs.size()));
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
    ldpc::encode(*segments_for(info.size(), {{coded_bits, version}}), info.data(), coded.data());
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
