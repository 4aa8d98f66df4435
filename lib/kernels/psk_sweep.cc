// The exact sweep (Hsu and Anastasopoulos, section III-A). As the assumed phase turns through one
// step of the constellation, each sample's nearest symbol changes once, in the order of the
// samples' angles within their sectors. So one of only n candidates is the best.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_sweep.cc"
#include <hwy/foreach_target.h>

#include "kernels/psk_circle.h"
#include "kernels/quadrant_proof.h"
#include "kernels/quadrant_sweep.h"
#include "numbers.h"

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
HWY_INLINE Real best_threshold(const Pair* sorted, size_t count, Complex walk, Real scale)
{
    walk = walk * scale;
    Real best = norm(walk);
    Real threshold = splat(below_all_keys);
    for (size_t m = 0; m + 1 < count; ++m) {
        const Real key = sorted[m].key;
        walk = mul_add(from_key(key, sorted[m].value), scale, walk);
        // Samples of equal key move together, so no candidate may end between them.
        const Real metric = hn::IfThenElseZero(key < sorted[m + 1].key, norm(walk));
        threshold = hn::IfThenElse(metric > best, key, threshold);
        best = hn::Max(best, metric);
    }
    return threshold;
}

void sweep(const Tile& samples, unsigned order, IndexTile& symbols)
{
    const size_t count = samples.size();
    const size_t padded = sortable_count(count);
    thread_local std::vector<Pair> pairs;
    thread_local RealTile stored_keys;
    pairs.resize(padded);
    stored_keys.resize(count);
    const Row* rows = samples.data();
    Pair* sorted = pairs.data();
    Lanes<float>* keys = stored_keys.data();
    Lanes<int32_t>* decided = symbols.data();
    const gr_complex half_step = root_of_unity(1, 2 * order);
    const Complex walk_start =
        splat(gr_complex(-0.5F, -0.5F * half_step.real() / half_step.imag()));

    for (size_t lane = 0; lane < tile_width; lane += width) {
        Complex sum = complex_zero();
        Real summed_size = splat(0);
        for (size_t m = 0; m < padded; ++m) {
            Real key = splat(above_all_keys);
            Real size = splat(0);
            if (m < count) {
                const Folded folded = fold(load(rows[m], lane), order);
                size = hn::Abs(folded.rest.re) + folded.rest.im;
                key = hn::Neg(folded.rest.re) / nonzero(size);
                store(key, keys[m], lane);
                store(folded.sector, decided[m], lane);
                sum = sum + folded.rest;
                summed_size = summed_size + size;
            }
            sorted[m].key = key;
            sorted[m].value = size;
        }
        sort_pairs(sorted, static_cast<ptrdiff_t>(padded));
        const Real threshold =
            best_threshold(sorted, count, sum * walk_start, splat(1) / nonzero(summed_size));
        for (size_t m = 0; m < count; ++m) {
            const Index sector = load(decided[m], lane);
            store(select(load(keys[m], lane) > threshold, sector, sector - splat_index(1)),
                  decided[m], lane);
        }
    }
}

/// In noise the proof fails, so it is then tried ever more seldom. No result depends on that.
bool takes_short_cut(const Tile& samples, IndexTile& symbols)
{
    // Tiles. Failed proofs then cost under 1%.
    constexpr int longest_pause = 63;
    thread_local int pause = 0;
    thread_local int next_pause = 0;
    if (pause > 0) {
        --pause;
        return false;
    }
    const bool is_proved = decide_by_proof(samples, symbols);
    pause = is_proved ? 0 : next_pause;
    next_pause = is_proved ? 0 : std::min(2 * next_pause + 1, longest_pause);
    return is_proved;
}

} // namespace

void psk_sweep(const Tile& samples, unsigned order, IndexTile& symbols)
{
    if (order == 4 && takes_short_cut(samples, symbols))
        return;
    if (order == 4 && samples.size() == 15) // the default phasor block
        sweep_quadrants<16, 15>(samples, symbols);
    else if (order == 4 && samples.size() <= 8)
        sweep_quadrants<8>(samples, symbols);
    else if (order == 4 && samples.size() <= 16)
        sweep_quadrants<16>(samples, symbols);
    else
        sweep(samples, order, symbols);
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
