// Spreads a codeword over a burst, so that a fade or an impulse hits bits that lie far apart.
#pragma once

#include "fec/codec.h"

#include <boost/integer/mod_inverse.hpp>

#include <array>
#include <numeric>
#include <utility>

namespace gr::noncoherent {

/// From one code bit's position on the channel to the next one's. The golden section, 0.382 of the
/// length, keeps neighbours apart in both orders, whatever the length.
inline size_t interleaver_step(size_t length)
{
    size_t step = length * 382 / 1000;
    while (std::gcd(step, length) != 1)
        ++step;
    return step;
}

/// Every `step`th of the first `length` values, round and round until all are taken.
template <class Values>
Values taken_in_steps(const Values& values, size_t length, size_t step)
{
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
    Values taken(length);
    const auto* from = values.data();
    auto* to = taken.data();
    for (; length >= ways; length -= ways) {
#pragma GCC unroll 32
        for (const int32_t position : positions)
            *to++ = from[position];
        for (int32_t& position : positions)
            position = moved(position, stride);
    }
    for (size_t way = 0; way < length; ++way)
        to[way] = from[positions[way]];
    return taken;
}

/// Bits or LLRs.
template <class Values>
Values interleave(const Values& coded)
{
    const auto length = static_cast<int64_t>(coded.size());
    if (length <= 1)
        return coded;
    return taken_in_steps(coded, length,
                          boost::integer::mod_inverse<int64_t>(interleaver_step(length), length));
}

/// Takes the first `length` LLRs; the rest are padding.
inline Llrs deinterleave(const Llrs& received, size_t length)
{
    return taken_in_steps(received, length, interleaver_step(length));
}

} // namespace gr::noncoherent
