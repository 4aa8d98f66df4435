// Spreads a codeword over a burst, so that a fade or an impulse hits bits that lie far apart.
#pragma once

#include "fec/codec.h"

#include <array>
#include <numeric>
#include <utility>

namespace gr::noncoherent {

/// Calls `visit(code bit, its position on the channel)`. Stepping by the golden section, 0.382 of
/// the length, keeps neighbours apart in both orders, whatever the length.
template <class Visit>
void for_each_interleaved(size_t length, Visit visit)
{
    size_t step = length * 382 / 1000;
    while (std::gcd(step, length) != 1)
        ++step;
    const auto wrap = static_cast<int32_t>(length);
    const auto moved = [wrap](int32_t position, int32_t by) {
        const int32_t beyond = position + (by - wrap);
        return beyond + (beyond < 0 ? wrap : 0);
    };
    // So many positions advance side by side, which becomes vector code.
    constexpr size_t ways = 32;
    std::array<int32_t, ways> positions;
    int32_t stride = 0;
    for (int32_t& position : positions)
        position = std::exchange(stride, moved(stride, static_cast<int32_t>(step)));
    size_t bit = 0;
    for (; bit + ways <= length; bit += ways) {
#pragma GCC unroll 8
        for (size_t way = 0; way < ways; ++way)
            visit(bit + way, positions[way]);
        for (int32_t& position : positions)
            position = moved(position, stride);
    }
    for (size_t way = 0; bit + way < length; ++way)
        visit(bit + way, positions[way]);
}

/// Bits or LLRs.
template <class Values>
Values interleave(const Values& coded)
{
    Values sent(coded.size());
    for_each_interleaved(coded.size(),
                         [from = coded.data(), to = sent.data()](size_t bit, size_t position) {
                             to[position] = from[bit];
                         });
    return sent;
}

/// Takes the first `length` LLRs; the rest are padding.
inline Llrs deinterleave(const Llrs& received, size_t length)
{
    Llrs coded(length);
    for_each_interleaved(length,
                         [&](size_t bit, size_t position) { coded[bit] = received[position]; });
    return coded;
}

} // namespace gr::noncoherent
