// A bitonic network that sorts every lane by itself. Compiled once for each target, so the
// include guard toggles.
#if defined(NONCOHERENT_SORT_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_SORT_H
#undef NONCOHERENT_SORT_H
#else
#define NONCOHERENT_SORT_H
#endif

#include "kernels/simd.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

struct alignas(sizeof(Real)) Pair {
    Real key;
    Real value;
};

namespace sorting {

using Wire = std::array<size_t, 2>;

// The shortest known networks that sort sixteen (Green) and eight, and those that sort a bitonic
// eight, four and two.
// clang-format off
constexpr std::array<Wire, 60> sort_sixteen{{
    {0, 13}, {1, 12}, {2, 15}, {3, 14}, {4, 8}, {5, 6}, {7, 11}, {9, 10}, {0, 5}, {1, 7},
    {2, 9}, {3, 4}, {6, 13}, {8, 14}, {10, 15}, {11, 12}, {0, 1}, {2, 3}, {4, 5}, {6, 8},
    {7, 9}, {10, 11}, {12, 13}, {14, 15}, {0, 2}, {1, 3}, {4, 10}, {5, 11}, {6, 7}, {8, 9},
    {12, 14}, {13, 15}, {1, 2}, {3, 12}, {4, 6}, {5, 7}, {8, 10}, {9, 11}, {13, 14}, {1, 4},
    {2, 6}, {5, 8}, {7, 10}, {9, 13}, {11, 14}, {2, 4}, {3, 6}, {9, 12}, {11, 13}, {3, 5},
    {6, 8}, {7, 9}, {10, 12}, {3, 4}, {5, 6}, {7, 8}, {9, 10}, {11, 12}, {6, 7}, {8, 9}}};
constexpr std::array<Wire, 19> sort_eight{{
    {0, 2}, {1, 3}, {4, 6}, {5, 7}, {0, 4}, {1, 5}, {2, 6}, {3, 7}, {0, 1}, {2, 3},
    {4, 5}, {6, 7}, {2, 4}, {3, 5}, {1, 4}, {3, 6}, {1, 2}, {3, 4}, {5, 6}}};
constexpr std::array<Wire, 12> merge_eight{{
    {0, 4}, {1, 5}, {2, 6}, {3, 7}, {0, 2}, {1, 3}, {4, 6}, {5, 7}, {0, 1}, {2, 3}, {4, 5}, {6, 7}}};
constexpr std::array<Wire, 4> merge_four{{{0, 2}, {1, 3}, {0, 1}, {2, 3}}};
constexpr std::array<Wire, 1> merge_two{{{0, 1}}};
// clang-format on

template <size_t Count, size_t Wires>
HWY_INLINE void run(const std::array<Wire, Wires>& network, std::array<Pair, Count>& pairs)
{
#pragma GCC unroll 60
    for (size_t wire = 0; wire < Wires; ++wire) {
        const Pair a = pairs[network[wire][0]];
        const Pair b = pairs[network[wire][1]];
        const Mask swap = b.key < a.key;
        pairs[network[wire][0]] = {hn::Min(a.key, b.key), hn::IfThenElse(swap, b.value, a.value)};
        pairs[network[wire][1]] = {hn::Max(a.key, b.key), hn::IfThenElse(swap, a.value, b.value)};
    }
}

template <size_t Count, size_t Wires>
HWY_INLINE void run(const std::array<Wire, Wires>& network, std::array<Index, Count>& values)
{
#pragma GCC unroll 60
    for (size_t wire = 0; wire < Wires; ++wire) {
        const Index a = values[network[wire][0]];
        const Index b = values[network[wire][1]];
        values[network[wire][0]] = hn::Min(a, b);
        values[network[wire][1]] = hn::Max(a, b);
    }
}

template <size_t Count, size_t Wires>
HWY_INLINE void apply(const std::array<Wire, Wires>& network, Pair* first, ptrdiff_t step)
{
    std::array<Pair, Count> pairs;
#pragma GCC unroll 16
    for (size_t i = 0; i < Count; ++i) {
        pairs[i].key = first[static_cast<ptrdiff_t>(i) * step].key;
        pairs[i].value = first[static_cast<ptrdiff_t>(i) * step].value;
    }
    run(network, pairs);
#pragma GCC unroll 16
    for (size_t i = 0; i < Count; ++i) {
        first[static_cast<ptrdiff_t>(i) * step].key = pairs[i].key;
        first[static_cast<ptrdiff_t>(i) * step].value = pairs[i].value;
    }
}

/// Sorts a run that rises and then falls.
HWY_NOINLINE inline void merge(Pair* first, ptrdiff_t step, ptrdiff_t count)
{
    ptrdiff_t span = count;
    for (; span >= 8; span /= 8)
        for (ptrdiff_t start = 0; start < count; start += span)
            for (ptrdiff_t i = start; i < start + span / 8; ++i)
                apply<8>(merge_eight, first + i * step, span / 8 * step);
    if (span == 4)
        for (ptrdiff_t i = 0; i < count; i += 4)
            apply<4>(merge_four, first + i * step, step);
    if (span == 2)
        for (ptrdiff_t i = 0; i < count; i += 2)
            apply<2>(merge_two, first + i * step, step);
}

} // namespace sorting

/// The least count that `sort_pairs` takes and that holds `count` pairs.
constexpr size_t sortable_count(size_t count)
{
    return count <= 8 ? 8 : size_t{2} << floor_log2(count - 1);
}

/// Sorts by key. `count` is a power of two from 8 up; a `step` of -1 walks backwards.
HWY_NOINLINE inline void sort_pairs(Pair* first, ptrdiff_t count, ptrdiff_t step = 1)
{
    if (count == 8)
        return sorting::apply<8>(sorting::sort_eight, first, step);
    if (count == 16)
        return sorting::apply<16>(sorting::sort_sixteen, first, step);
    sort_pairs(first, count / 2, step);
    sort_pairs(first + (count - 1) * step, count / 2, -step);
    sorting::merge(first, step, count);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
