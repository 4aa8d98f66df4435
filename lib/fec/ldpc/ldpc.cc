// Chooses the base graph, and cuts a long message into code blocks.
#include "checks.h"
#include "fec/ldpc/decoder.h"
#include "fec/ldpc/encoder.h"

#include <gnuradio/noncoherent/ldpc.h>

namespace gr::noncoherent {
namespace {

/// Two megabytes. Noise of that length keeps the decoder for several seconds.
constexpr int64_t most_info_bits = 1 << 24;
/// Below rate 1/5 the code only repeats itself, so this is far more than is useful.
constexpr int64_t most_bits_for_one = 16;

/// Rate 9/10. Above it a short code has too little parity to find its punctured bits.
int64_t least_code_bits(int64_t info_bits) { return (10 * info_bits + 8) / 9; }

/// TS 38.212, 7.2.2.
const ldpc::BaseGraph& base_graph_for(size_t info_bits, size_t code_bits)
{
    const double rate = static_cast<double>(info_bits) / static_cast<double>(code_bits);
    const bool second = info_bits <= 292 || (info_bits <= 3824 && rate <= 0.67) || rate <= 0.25;
    return second ? ldpc::base_graph_2() : ldpc::base_graph_1();
}

/// As few blocks as hold the message, with equal shares to within a bit.
std::vector<ldpc::CodeBlock> segment(size_t info_bits, size_t code_bits)
{
    const ldpc::BaseGraph& graph = base_graph_for(info_bits, code_bits);
    const size_t count = (info_bits + graph.most_info_bits() - 1) / graph.most_info_bits();
    std::vector<ldpc::CodeBlock> blocks;
    for (size_t block = 0; block < count; ++block)
        blocks.emplace_back(graph, (info_bits + block) / count, (code_bits + block) / count);
    return blocks;
}

class LdpcImpl final : public Ldpc
{
public:
    LdpcImpl(size_t info_bits, size_t code_bits)
        : info_bits_(info_bits), code_bits_(code_bits), blocks_(segment(info_bits, code_bits))
    {
    }

    size_t info_bits() const override { return info_bits_; }
    size_t code_bits() const override { return code_bits_; }

    void encode(const uint8_t* info, uint8_t* coded) const override
    {
        for (const ldpc::CodeBlock& block : blocks_) {
            ldpc::encode(block, info, coded);
            info += block.info_bits;
            coded += block.sent_bits;
        }
    }

    void decode(const float* llrs, uint8_t* info) const override
    {
        for (const ldpc::CodeBlock& block : blocks_) {
            ldpc::decode(block, llrs, info);
            llrs += block.sent_bits;
            info += block.info_bits;
        }
    }

private:
    size_t info_bits_;
    size_t code_bits_;
    std::vector<ldpc::CodeBlock> blocks_;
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
