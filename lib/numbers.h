// Small arithmetic that several parts share.
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::noncoherent {

constexpr double pi = 3.14159265358979323846;
constexpr double two_pi = 2 * pi;

/// Sums of squares of larger samples could overflow a float.
constexpr double largest_sample = 1e15;

constexpr size_t divide_up(size_t value, size_t divisor) { return (value + divisor - 1) / divisor; }

constexpr size_t round_up(size_t value, size_t step) { return divide_up(value, step) * step; }

/// The greatest b with 2^b <= value.
constexpr unsigned floor_log2(size_t value) { return 63 - __builtin_clzll(value | 1U); }

constexpr size_t to_gray(size_t value) { return value ^ value >> 1U; }

constexpr size_t from_gray(size_t label)
{
    for (unsigned shift = 1; shift < 32; shift *= 2)
        label ^= label >> shift;
    return label;
}

template <class T>
constexpr T square(T value)
{
    return value * value;
}

/// As std::any_of, but it tests every value, and so becomes vector code.
template <class Test>
bool holds_for_any(const float* values, size_t count, Test test)
{
    int holds = 0;
    for (size_t n = 0; n < count; ++n)
        holds |= test(values[n]) ? -1 : 0;
    return holds != 0;
}

/// As std::find_if, for a value above `least`, but fast where there are few.
template <class Iterator>
Iterator find_above(Iterator first, Iterator last, float least)
{
    constexpr ptrdiff_t group = 32; // GCC unrolls a shorter loop, and then does not vectorise it
    const auto is_above = [least](float value) { return value > least; };
    while (last - first >= group && !holds_for_any(&*first, group, is_above))
        first += group;
    return std::find_if(first, last, is_above);
}

inline double sinc(double t) { return t == 0 ? 1 : std::sin(pi * t) / (pi * t); }

/// The whole number nearest to `value`, without the library call that std::round costs.
inline double nearest_whole(double value)
{
    return static_cast<double>(static_cast<long long>(value + std::copysign(0.5, value)));
}

/// exp(j angle), accurate also for an angle that has grown to many turns.
inline gr_complex turn(double angle)
{
    const auto reduced = static_cast<float>(angle - two_pi * nearest_whole(angle * (1 / two_pi)));
    return {std::cos(reduced), std::sin(reduced)};
}

} // namespace gr::noncoherent
