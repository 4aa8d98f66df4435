// Spreads a codeword over a burst, so that a fade or an impulse hits bits that lie far apart.
#pragma once

#include "fec/codec.h"

#include <array>
#include <numeric>

namespace gr::noncoherent {

/// Calls `visit(code bit, its place on the channel)`. Stepping by the golden section, 0.382 of the
/// length, keeps neighbours apart in both orders, whatever the length.
template <class Visit>
void for_each_interleaved(size_t length, Visit visit)
{
    size_t step = length * 382 / 1000;
    while (std::gcd(step, length) != 1)
        ++step;
    // Four places advance side by side, since each step must wait for the one before.
    constexpr size_t ways = 4;
    const size_t stride = ways * step % std::max<size_t>(length, 1);
    std::array<size_t, ways> places{};
    for (size_t way = 1; way < std::min(ways, length); ++way)
        places[way] = way * step % length;
    size_t bit = 0;
    for (; bit + ways <= length; bit += ways) {
        for (size_t way = 0; way < ways; ++way) {
            visit(bit + way, places[way]);
            places[way] = std::min(places[way] + stride, places[way] + stride - length);
        }
    }
    for (size_t way = 0; bit + way < length; ++way)
        visit(bit + way, places[way]);
}

/// Bits or LLRs.
template <class Values>
Values interleave(const Values& coded)
{
    Values sent(coded.size());
    for_each_interleaved(coded.size(), [from = coded.data(), to = sent.data()](
                                           size_t bit, size_t place) { to[place] = from[bit]; });
    return sent;
}

/// Of the first `length` LLRs; the rest are padding.
inline Llrs deinterleave(const Llrs& received, size_t length)
{
    Llrs coded(length);
    for_each_interleaved(length, [&](size_t bit, size_t place) { coded[bit] = received[place]; });
    return coded;
}

} // namespace gr::noncoherent
