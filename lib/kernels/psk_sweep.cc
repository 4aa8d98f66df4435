// The exact sweep (Hsu and Anastasopoulos, section III-A). As the assumed phase turns through one
// step of the constellation, each sample's nearest symbol changes once, in the order of the
// samples' angles within their sectors. So one of only n candidates is the best.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_sweep.cc"
#include <hwy/foreach_target.h>

#include "kernels/psk_circle.h"
#include "kernels/sort.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// Keys rise from -1 to 1 as the angle goes from 0 to pi.
constexpr float below_all_keys = -2;
constexpr float above_all_keys = 2;

/// The folded sample that has this key and this taxicab size.
HWY_INLINE Complex from_key(Real key, Real size)
{
    const Real re = hn::Neg(key) * size;
    return {re, size - hn::Abs(re)};
}

/// The key of the last sample that the best candidate moves on by one step.
///
/// Moving samples of sum P makes the metric |S + (w - 1) P|, with S the sum of all and w one
/// step. That is |S / (w - 1) + P| but for a factor, and `walk` starts at S / (w - 1).
HWY_INLINE Real best_threshold(const Entry* sorted, size_t count, Complex walk, Real scale)
{
    walk = walk * scale;
    Real best = norm(walk);
    Real threshold = splat(below_all_keys);
    Real key = hn::Load(floats, sorted[0].key.data());
    for (size_t m = 0; m + 1 < count; ++m) {
        const Real next_key = hn::Load(floats, sorted[m + 1].key.data());
        walk = mul_add(from_key(key, hn::Load(floats, sorted[m].value.data())), scale, walk);
        // Samples of equal key move together, so no candidate may end between them.
        const Real metric = hn::IfThenElseZero(key < next_key, norm(walk));
        threshold = hn::IfThenElse(metric > best, key, threshold);
        best = hn::Max(best, metric);
        key = next_key;
    }
    return threshold;
}

} // namespace

void psk_sweep(const Tile& samples, unsigned order, IndexTile& symbols)
{
    const size_t count = samples.size();
    size_t padded = sort_group;
    while (padded < count)
        padded *= 2;
    thread_local std::vector<Entry> scratch;
    scratch.resize(padded + count);
    Entry* sorted = scratch.data();
    Entry* unsorted = sorted + padded;
    const Row* rows = samples.data();
    Lanes<int32_t>* decided = symbols.data();
    const gr_complex step = root_of_unity(1, order) - 1.0F;
    const Complex walk_start = splat(std::conj(step) / std::norm(step));

    for (size_t lane = 0; lane < tile_width; lane += width) {
        Complex sum = complex_zero();
        Real summed_size = splat(0);
        for (size_t m = 0; m < count; ++m) {
            const Folded folded = fold(load(rows[m], lane), order);
            const Real size = hn::Abs(folded.rest.re) + folded.rest.im;
            const Real key = hn::Neg(folded.rest.re) / nonzero(size);
            hn::Store(key, floats, sorted[m].key.data());
            hn::Store(size, floats, sorted[m].value.data());
            hn::Store(key, floats, unsorted[m].key.data());
            store(folded.sector, decided[m], lane);
            sum = sum + folded.rest;
            summed_size = summed_size + size;
        }
        for (size_t m = count; m < padded; ++m)
            hn::Store(splat(above_all_keys), floats, sorted[m].key.data());
        sort_entries(sorted, static_cast<ptrdiff_t>(padded));

        const Real threshold =
            best_threshold(sorted, count, sum * walk_start, splat(1) / nonzero(summed_size));
        for (size_t m = 0; m < count; ++m) {
            const Index sector = load(decided[m], lane);
            const Mask stays = hn::Load(floats, unsorted[m].key.data()) > threshold;
            store(select(stays, sector, sector - splat_index(1)), decided[m], lane);
        }
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(psk_sweep);
void psk_sweep(const Tile& samples, unsigned order, IndexTile& symbols)
{
    HWY_DYNAMIC_DISPATCH(psk_sweep)(samples, order, symbols);
}

} // namespace gr::noncoherent::kernels
#endif
