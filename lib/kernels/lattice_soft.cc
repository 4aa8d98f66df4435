// Given the scale, a word's entries are independent but for its checks, which a trellis of four
// states takes care of.
#include "kernels/lattice.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lattice_soft.cc"
#include <hwy/foreach_target.h>

#include "kernels/flush_denormals.h"
#include "kernels/label_chances.h"
#include "kernels/levels.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t states = 4;

HWY_INLINE float top_level(const LatticeBlock& block)
{
    return static_cast<float>(block.levels - 1);
}

HWY_INLINE Real nearest_entry(const LatticeBlock& block, size_t i, Real value)
{
    return nearest_level(value, i < block.positive ? 1 : -top_level(block), top_level(block));
}

/// 1 / the noise variance, in the units of the levels.
HWY_INLINE Real precision_at(const LatticeBlock& block, Complex scale)
{
    return splat(1) / nonzero(norm(scale) * splat(block.noise_var));
}

/// That of `level`, over that of the level `nearest` to the received `value`.
HWY_INLINE Real likelihood_of(Real level, Real nearest, Real value, Real precision)
{
    const Real excess = (level - nearest) * (level + nearest - value - value);
    return quick_exp(hn::Neg(hn::Abs(excess) * precision));
}

/// Writes each entry's probabilities. Returns ln(likelihood of all words / that of the nearest).
HWY_INLINE Real weigh_levels(const LatticeBlock& block, Complex scale, Lanes<float>* rows)
{
    // So many sums fit a float. Each is from 1 to 16, or with priors from `least_label_chance`
    // to 1.
    const size_t sums_in_product = block.priors != nullptr ? 2 : 24;
    const Real precision = precision_at(block, scale);
    Real log_total = splat(0);
    Real product = splat(1);
    for (size_t i = 0; i < block.size; ++i, rows += block.levels) {
        const Real value = real_product(scale, splat(block.coordinates[i]));
        const Real nearest = nearest_entry(block, i, value);
        Real sum = splat(0);
        for (size_t l = 0; l < block.levels; ++l) {
            const Real level = splat(2 * static_cast<float>(l) - top_level(block));
            const bool allowed = i >= block.positive || 2 * l >= block.levels;
            Real weight = allowed ? likelihood_of(level, nearest, value, precision) : splat(0);
            if (block.priors != nullptr)
                weight = weight * splat(block.priors[i * block.levels + l]);
            store(weight, rows[l], 0);
            sum = sum + weight;
        }
        const Real share = splat(1) / sum;
        for (size_t l = 0; l < block.levels; ++l)
            store(load(rows[l], 0) * share, rows[l], 0);
        product = product * sum;
        if ((i + 1) % sums_in_product == 0 || i + 1 == block.size) {
            log_total = log_total + hn::Log(floats, product);
            product = splat(1);
        }
    }
    return log_total;
}

/// Conditions the probabilities on the checks. Returns ln(the chance that they hold).
HWY_NOINLINE Real apply_checks(const LatticeBlock& block, Lanes<float>* rows)
{
    // before[i][s]: the chance that the checks of the entries before i xor to s.
    thread_local RealTile before;
    before.resize(states * (block.size + 1));
    for (size_t state = 0; state < states; ++state)
        store(splat(state == 0 ? 1 : 0), before[state], 0);
    for (size_t i = 0; i < states * block.size; i += states) {
        for (size_t state = 0; state < states; ++state) {
            Real sum = splat(0);
            for (size_t l = 0; l < states; ++l)
                sum = hn::MulAdd(load(rows[i + l], 0),
                                 load(before[i + (state ^ block.checks[i + l])], 0), sum);
            store(sum, before[i + states + state], 0);
        }
    }
    const Real chance = nonzero(load(before[states * block.size + 1], 0));

    // after[s]: the chance that the entries to come take s to 1, over `chance`.
    std::array<Real, states> after{splat(0), splat(1) / chance, splat(0), splat(0)};
    for (size_t i = states * block.size; i > 0;) {
        i -= states;
        std::array<Real, states> earlier{splat(0), splat(0), splat(0), splat(0)};
        for (size_t l = 0; l < states; ++l) {
            const Real own = load(rows[i + l], 0);
            Real others = splat(0);
            for (size_t state = 0; state < states; ++state) {
                const Real rest = after[state ^ block.checks[i + l]];
                others = hn::MulAdd(load(before[i + state], 0), rest, others);
                earlier[state] = hn::MulAdd(own, rest, earlier[state]);
            }
            store(own * others, rows[i + l], 0);
        }
        after = earlier;
    }
    return hn::Log(floats, chance);
}

} // namespace

void lattice_fits(const LatticeBlock& block,
                  const gr_complex* scales,
                  size_t count,
                  float* log_weights)
{
    for (size_t first = 0; first < count; first += width) {
        const Complex scale = load_samples(scales + first);
        Real distance = splat(0);
        for (size_t i = 0; i < block.size; ++i) {
            Complex error = scale * splat(block.coordinates[i]);
            error.re = error.re - nearest_entry(block, i, error.re);
            // In QAM the imaginary part is the next coordinate's business.
            distance = block.form == LatticeForm::qam ? hn::MulAdd(error.re, error.re, distance)
                                                      : distance + norm(error);
        }
        const Real prior = hn::LoadU(floats, log_weights + first);
        hn::StoreU(hn::NegMulAdd(distance, precision_at(block, scale), prior), floats,
                   log_weights + first);
    }
}

void lattice_posteriors(const LatticeBlock& block,
                        const gr_complex* scales,
                        const float* log_weights,
                        size_t count,
                        double* probabilities)
{
    const FlushDenormals flush;
    thread_local RealTile rows;
    thread_local RealTile sums;
    rows.resize(block.size * block.levels);
    sums.assign(rows.size(), {});
    // Each lane's sums are relative to its own greatest weight so far.
    Real top = splat(std::numeric_limits<float>::lowest());
    for (size_t first = 0; first < count; first += width) {
        Real log_weight = hn::LoadU(floats, log_weights + first) +
                          weigh_levels(block, load_samples(scales + first), rows.data());
        if (block.checks != nullptr)
            log_weight = log_weight + apply_checks(block, rows.data());
        const Real new_top = hn::Max(top, log_weight);
        const Real kept = quick_exp(top - new_top);
        const Real weight = quick_exp(log_weight - new_top);
        top = new_top;
        for (size_t i = 0; i < rows.size(); ++i)
            store(hn::MulAdd(load(rows[i], 0), weight, load(sums[i], 0) * kept), sums[i], 0);
    }
    const Real weight = quick_exp(top - hn::MaxOfLanes(floats, top));
    for (size_t i = 0; i < rows.size(); ++i)
        probabilities[i] = hn::GetLane(hn::SumOfLanes(floats, load(sums[i], 0) * weight));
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

HWY_EXPORT(lattice_fits);
void lattice_fits(const LatticeBlock& block,
                  const gr_complex* scales,
                  size_t count,
                  float* log_weights)
{
    HWY_DYNAMIC_DISPATCH(lattice_fits)(block, scales, count, log_weights);
}

HWY_EXPORT(lattice_posteriors);
void lattice_posteriors(const LatticeBlock& block,
                        const gr_complex* scales,
                        const float* log_weights,
                        size_t count,
                        double* probabilities)
{
    HWY_DYNAMIC_DISPATCH(lattice_posteriors)(block, scales, log_weights, count, probabilities);
}

} // namespace gr::noncoherent::kernels
#endif
