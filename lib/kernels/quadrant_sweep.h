// The sweep of psk_sweep.cc for short blocks of 4-PSK, the commonest case. Compiled once for each
// target, so the include guard toggles.
//
// Pairs of a key and a size do not fit the registers, and are slow to swap. So the key becomes the
// upper 19 bits of a whole number, and two sorts each carry 12 bits of the size below it. Equal
// keys may mix those halves up, but their samples move together, and their sum stays right.
#if defined(NONCOHERENT_QUADRANT_SWEEP_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_QUADRANT_SWEEP_H
#undef NONCOHERENT_QUADRANT_SWEEP_H
#else
#define NONCOHERENT_QUADRANT_SWEEP_H
#endif

#include "kernels/quadrants.h"
#include "kernels/sort.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace quadrants {

constexpr int half_bits = 12;
constexpr int32_t half_mask = (1 << half_bits) - 1;
/// The key of a quarter turn, which leaves one more for the padding; and the block's summed size.
constexpr float last_key = (1 << 19) - 2;
constexpr float whole_size = (1 << 23) - 1;

/// `value` * `scale`, rounded, in the lowest 23 bits. Both are positive.
HWY_INLINE Index whole_bits(Real value, Real scale)
{
    return hn::BitCast(ints, hn::MulAdd(value, scale, splat(1 << 23)));
}

template <size_t Padded>
HWY_INLINE void sort(std::array<Index, Padded>& values)
{
    if constexpr (Padded == 8)
        sorting::run(sorting::sort_eight, values);
    else
        sorting::run(sorting::sort_sixteen, values);
}

/// The key of the last sample that the best candidate moves on. `sum` is that of all.
template <size_t Padded>
HWY_INLINE Index best_threshold(const std::array<Index, Padded>& uppers,
                                const std::array<Index, Padded>& lowers,
                                size_t count,
                                Complex sum)
{
    const Index mask = splat_index(half_mask);
    Complex walk = sum * splat(gr_complex(-0.5F, -0.5F));
    Real best = norm(walk);
    Index threshold = splat_index(-1);
    Index key = hn::AndNot(mask, uppers[0]);
#pragma GCC unroll 16
    for (size_t m = 0; m + 1 < count; ++m) {
        const Index next_key = hn::AndNot(mask, uppers[m + 1]);
        const Real size = hn::ConvertTo(
            floats, hn::Or(hn::ShiftLeft<half_bits>(uppers[m] - key), hn::And(lowers[m], mask)));
        const Real im =
            hn::ConvertTo(floats, key) * splat(1 / (last_key * (1 << half_bits))) * size;
        walk = walk + Complex{size - im, im};
        const Real metric = hn::IfThenElseZero(hn::RebindMask(floats, key < next_key), norm(walk));
        threshold = select(metric > best, key, threshold);
        best = hn::Max(best, metric);
        key = next_key;
    }
    return threshold;
}

} // namespace quadrants

/// A `Known` count of samples other than 0 unrolls it.
template <size_t Padded, size_t Known = 0>
HWY_NOINLINE void sweep_quadrants(const Tile& samples, IndexTile& symbols)
{
    using namespace quadrants;
    const size_t count = Known > 0 ? Known : std::min(samples.size(), Padded);
    const Row* rows = samples.data();
    Lanes<int32_t>* decided = symbols.data();
    for (size_t lane = 0; lane < tile_width; lane += width) {
        std::array<Index, Padded> keys;
        std::array<Real, Padded> sizes;
        sizes.fill(splat(0));
        keys.fill(splat_index(0));
        Real summed_size = splat(0);
        Real summed_im = splat(0);
#pragma GCC unroll 16
        for (size_t m = 0; m < count; ++m) {
            const Complex sample = load(rows[m], lane);
            const Real im = into_first(sample).im;
            sizes[m] = taxicab(sample);
            keys[m] = hn::ShiftLeft<half_bits>(whole_bits(im / nonzero(sizes[m]), splat(last_key)));
            store(quadrant_of(sample), decided[m], lane);
            summed_size = summed_size + sizes[m];
            summed_im = summed_im + im;
        }

        const Real share = splat(1) / nonzero(summed_size);
        std::array<Index, Padded> uppers;
        std::array<Index, Padded> lowers;
#pragma GCC unroll 16
        for (size_t m = 0; m < Padded; ++m) {
            uppers[m] = lowers[m] = splat_index(INT32_MAX);
            if (m >= count)
                continue;
            const Index size = whole_bits(sizes[m] * share, splat(whole_size));
            uppers[m] = hn::Or(
                keys[m], hn::And(hn::ShiftRight<half_bits>(size), splat_index(half_mask / 2)));
            lowers[m] = hn::Or(keys[m], hn::And(size, splat_index(half_mask)));
        }
        sort(uppers);
        sort(lowers);
        const Real im = summed_im * share * splat(whole_size);
        const Index threshold = best_threshold(uppers, lowers, count, {splat(whole_size) - im, im});

#pragma GCC unroll 16
        for (size_t m = 0; m < count; ++m)
            store(load(decided[m], lane) - hn::VecFromMask(ints, keys[m] > threshold), decided[m],
                  lane);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
