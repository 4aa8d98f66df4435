// The scrambler's sequence, and its use on bits and on LLRs.
#include "fec/scrambler.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

template <class Values, class Flip>
Values scramble_with(Values values, Flip flip)
{
    const Bits& sequence = scrambling_sequence();
    for (size_t first = 0; first < values.size(); first += sequence.size()) {
        auto* begin = values.data() + first;
        const size_t count = std::min(sequence.size(), values.size() - first);
        std::transform(begin, begin + count, sequence.data(), begin, flip);
    }
    return values;
}

} // namespace

const Bits& scrambling_sequence()
{
    static const Bits sequence = [] {
        Bits bits{1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 1, 0, 1, 0};
        while (bits.size() < scrambler_period) {
            uint8_t next = 0;
            for (const size_t back : {2, 6, 7, 8, 10, 15})
                next ^= bits[bits.size() - back];
            bits.push_back(next);
        }
        return bits;
    }();
    return sequence;
}

Bits scramble(Bits bits)
{
    return scramble_with(std::move(bits), [](uint8_t bit, uint8_t flip) {
        return static_cast<uint8_t>(bit ^ flip);
    });
}

Llrs scramble(Llrs llrs)
{
    return scramble_with(std::move(llrs), [](float llr, uint8_t flip) {
        return llr * static_cast<float>(1 - 2 * flip);
    });
}

} // namespace gr::noncoherent
