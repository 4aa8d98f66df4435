// Given the scale, a word's entries are independent but for its checks, which a trellis of four
// states takes care of.
#include "kernels/lattice.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lattice_soft.cc"
#include <hwy/foreach_target.h>

#include "kernels/flush_denormals.h"
#include "kernels/label_chances.h"
#include "kernels/lattice_scales.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t states = 4;

HWY_INLINE Real nearest_entry(const LatticeBlock& block, size_t i, Real value)
{
    return nearest_level(value, i < block.positive ? 1 : -top_level(block), top_level(block));
}

/// That of `level`, over that of the level `nearest` to the received `value`.
HWY_INLINE Real likelihood_of(Real level, Real nearest, Real value, Real precision)
{
    const Real excess = (level - nearest) * (level + nearest - value - value);
    return quick_exp(hn::Neg(hn::Abs(excess) * precision));
}

/// The same for the levels -3, -1, 1 and 3 at once, which two exponentials give.
HWY_INLINE std::array<Real, 4> likelihoods_of_four(Real value, Real precision)
{
    const Real size = hn::Abs(value);
    const Real slope = splat(-4) * precision;
    const Real across_zero = quick_exp(slope * size);
    const Real across_two = quick_exp(slope * hn::Abs(size - splat(2)));
    const Real inner = hn::IfThenElse(size < splat(2), splat(1), across_two);
    const Real outer = hn::IfThenElse(size < splat(2), across_two, splat(1));
    const Real below = hn::IfThenElse(value < splat(0), splat(1), across_zero);
    const Real above = hn::IfThenElse(value < splat(0), across_zero, splat(1));
    return {outer * below * (below * below), inner * below, inner * above,
            outer * above * (above * above)};
}

/// Writes each entry's probabilities. Returns ln(likelihood of all words / that of the nearest).
HWY_INLINE Real weigh_levels(const LatticeBlock& block,
                             size_t levels,
                             Complex scale,
                             Lanes<float>* rows)
{
    // So many sums fit a float. Each is from 1 to 16, or with priors from `least_label_chance`
    // to 1.
    const size_t sums_in_product = block.priors != nullptr ? 2 : 24;
    const Real precision = precision_at(block, scale);
    Real log_total = splat(0);
    Real product = splat(1);
    for (size_t i = 0; i < block.size; ++i, rows += levels) {
        const Real value = real_product(scale, splat(block.coordinates[i]));
        const Real nearest = nearest_entry(block, i, value);
        std::array<Real, most_levels> weights;
        if (levels == 4 && i >= block.positive) {
            std::copy_n(likelihoods_of_four(value, precision).begin(), 4, weights.begin());
        } else {
            for (size_t l = 0; l < levels; ++l) {
                const Real level = splat(2 * static_cast<float>(l) - top_level(block));
                const bool allowed = i >= block.positive || 2 * l >= levels;
                weights[l] = allowed ? likelihood_of(level, nearest, value, precision) : splat(0);
            }
        }
        Real sum = splat(0);
        for (size_t l = 0; l < levels; ++l) {
            if (block.priors != nullptr)
                weights[l] = weights[l] * splat(block.priors[i * levels + l]);
            sum = sum + weights[l];
        }
        const Real share = splat(1) / sum;
        for (size_t l = 0; l < levels; ++l)
            store(weights[l] * share, rows[l], 0);
        product = product * sum;
        if ((i + 1) % sums_in_product == 0 || i + 1 == block.size) {
            log_total = log_total + quick_log(product);
            product = splat(1);
        }
    }
    return log_total;
}

/// The chances of the four values of a xor.
using Xor = std::array<Real, states>;

HWY_INLINE Xor xor_of(const Xor& a, const Xor& b)
{
    const auto chance_of = [&](size_t value) INLINE_LAMBDA {
        return hn::MulAdd(a[0], b[value], a[1] * b[value ^ 1U]) +
               hn::MulAdd(a[2], b[value ^ 2U], a[3] * b[value ^ 3U]);
    };
    return {chance_of(0), chance_of(1), chance_of(2), chance_of(3)};
}

HWY_INLINE Xor gather(const Lanes<float>* rows, const size_t* indices)
{
    return {load(rows[indices[0]], 0), load(rows[indices[1]], 0), load(rows[indices[2]], 0),
            load(rows[indices[3]], 0)};
}

/// For each entry and value of its check, the index of that level's row. A value that no allowed
/// level has gets the lowest, whose chance is then 0.
void index_by_check(const LatticeBlock& block, std::vector<size_t>& indices)
{
    indices.resize(states * block.size);
    for (size_t i = 0; i < indices.size(); i += states) {
        std::fill_n(&indices[i], states, i);
        for (size_t l = 0; l < states; ++l)
            indices[i + block.checks[i + l]] = i + l;
    }
}

/// Conditions the probabilities on the checks. Returns ln(the chance that they hold).
HWY_NOINLINE Real apply_checks(const std::vector<size_t>& by_check, Lanes<float>* rows)
{
    // The checks of the entries before each one.
    thread_local RealTile tile;
    tile.resize(by_check.size());
    Lanes<float>* const before = tile.data();
    Xor sum{splat(1), splat(0), splat(0), splat(0)};
    for (size_t i = 0; i < by_check.size(); i += states) {
        for (size_t state = 0; state < states; ++state)
            store(sum[state], before[i + state], 0);
        sum = xor_of(sum, gather(rows, &by_check[i]));
    }
    const Real chance = nonzero(sum[1]);

    // Those of the entries after it, and the 1 that all must make, over `chance`.
    constexpr std::array<size_t, states> in_order{0, 1, 2, 3};
    Xor after{splat(0), splat(1) / chance, splat(0), splat(0)};
    for (size_t i = by_check.size(); i > 0;) {
        i -= states;
        const Xor own = gather(rows, &by_check[i]);
        const Xor others = xor_of(gather(&before[i], in_order.data()), after);
        for (size_t state = 0; state < states; ++state)
            store(own[state] * others[state], rows[by_check[i + state]], 0);
        after = xor_of(after, own);
    }
    return quick_log(chance);
}

} // namespace

void lattice_posteriors(const LatticeBlock& block, const ScaleGrid& grid, double* probabilities)
{
    const FlushDenormals flush;
    thread_local Fits fits;
    thread_local LikelyScales likely;
    thread_local RealTile tile;
    thread_local std::vector<size_t> by_check;
    likely.choose(block, grid, fits);
    const size_t cells = block.size * block.levels;
    tile.resize(2 * cells);
    Lanes<float>* const rows = tile.data();
    Lanes<float>* const sums = rows + cells;
    for (size_t i = 0; i < cells; ++i)
        store(splat(0), sums[i], 0);
    if (block.checks != nullptr)
        index_by_check(block, by_check);
    // Each lane's sums are relative to its own greatest weight so far.
    Real top = splat(std::numeric_limits<float>::lowest());
    for (size_t first = 0; first < likely.scales.size(); first += width) {
        const Complex scale = load_samples(&likely.scales[first]);
        // The loops unroll for the usual number of levels.
        Real log_weight = hn::LoadU(floats, &likely.log_weights[first]) +
                          (block.levels == 4 ? weigh_levels(block, 4, scale, rows)
                                             : weigh_levels(block, block.levels, scale, rows));
        if (block.checks != nullptr)
            log_weight = log_weight + apply_checks(by_check, rows);
        const Real new_top = hn::Max(top, log_weight);
        const Real kept = quick_exp(top - new_top);
        const Real weight = quick_exp(log_weight - new_top);
        top = new_top;
        for (size_t i = 0; i < cells; ++i)
            store(hn::MulAdd(load(rows[i], 0), weight, load(sums[i], 0) * kept), sums[i], 0);
    }
    const Real weight = quick_exp(top - hn::MaxOfLanes(floats, top));
    for (size_t i = 0; i < cells; ++i)
        probabilities[i] = sum_of(load(sums[i], 0) * weight);
}

void mean_signs(const float* llrs, size_t count, float* signs)
{
    for (size_t n = 0; n < count; n += width) {
        const Real llr = load_up_to(llrs + n, count - n);
        const Real odds = quick_exp(hn::Neg(hn::Abs(llr)));
        const Real sign = hn::CopySign((splat(1) - odds) / (splat(1) + odds), llr);
        store_up_to(hn::IfThenElseZero(hn::Abs(llr) > splat(0), sign), floats, count - n,
                    signs + n);
    }
}

void coherent_qam_llrs(const Tile& symbols,
                       const Row& scale,
                       const Lanes<float>& precision,
                       unsigned levels,
                       const RealTile& priors,
                       RealTile& llrs)
{
    const FlushDenormals flush;
    const auto top = static_cast<float>(levels - 1);
    thread_local std::vector<Cell> chances;
    chances.resize(2 * symbols.size() * levels);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real weight = load(precision, lane);
        size_t entry = 0;
        for (const Row& row : symbols) {
            const Complex symbol = load(row, lane) * load(scale, lane);
            for (const Real value : {symbol.re, symbol.im}) {
                if (levels == 2) { // a lone bit, whose LLR is linear
                    const Real llr = value * weight * splat(4);
                    store(hn::Clamp(llr, splat(-max_llr), splat(max_llr)), llrs[entry++], lane);
                    continue;
                }
                const Real nearest = nearest_level(value, -top, top);
                for (size_t l = 0; l < levels; ++l)
                    put(likelihood_of(splat(2 * static_cast<float>(l) - top), nearest, value,
                                      weight),
                        chances[entry++]);
            }
        }
        if (levels > 2)
            write_llrs(chances.data(), priors, levels, PskLabels::pilot, lane, llrs);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(coherent_qam_llrs);
void coherent_qam_llrs(const Tile& symbols,
                       const Row& scale,
                       const Lanes<float>& precision,
                       unsigned levels,
                       const RealTile& priors,
                       RealTile& llrs)
{
    HWY_DYNAMIC_DISPATCH(coherent_qam_llrs)(symbols, scale, precision, levels, priors, llrs);
}

HWY_EXPORT(mean_signs);
void mean_signs(const float* llrs, size_t count, float* signs)
{
    HWY_DYNAMIC_DISPATCH(mean_signs)(llrs, count, signs);
}

HWY_EXPORT(lattice_posteriors);
void lattice_posteriors(const LatticeBlock& block, const ScaleGrid& grid, double* probabilities)
{
    HWY_DYNAMIC_DISPATCH(lattice_posteriors)(block, grid, probabilities);
}

} // namespace gr::noncoherent::kernels
#endif
