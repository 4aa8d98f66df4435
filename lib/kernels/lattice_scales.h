// Picks the scales of a grid at which a block lies near some word.
// Compiled once for each target, so the include guard toggles.
#if defined(NONCOHERENT_LATTICE_SCALES_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_LATTICE_SCALES_H
#undef NONCOHERENT_LATTICE_SCALES_H
#else
#define NONCOHERENT_LATTICE_SCALES_H
#endif

#include "kernels/lattice.h"
#include "kernels/levels.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

constexpr float impossible = -1e36F;

HWY_INLINE float top_level(const LatticeBlock& block)
{
    return static_cast<float>(block.levels - 1);
}

/// 1 / the noise variance, in the units of the levels.
HWY_INLINE Real precision_at(const LatticeBlock& block, Complex scale)
{
    return splat(1) / nonzero(norm(scale) * splat(block.noise_var));
}

/// The squares of some entries' distances from the nearest level that is `lowest` or more.
HWY_INLINE Real
distances(const LatticeBlock& block, Complex scale, size_t first, size_t end, float lowest)
{
    // In these units the levels are whole numbers.
    const Complex half = scale * splat(0.5F);
    const Real bottom = splat((lowest + 1) / 2);
    const Real top = splat((top_level(block) + 1) / 2);
    Real sum = splat(0);
    for (size_t i = first; i < end; ++i) {
        const Complex received = splat(block.coordinates[i]);
        const Real value =
            hn::NegMulAdd(half.im, received.im, hn::MulAdd(half.re, received.re, splat(0.5F)));
        const Real error = value - hn::Min(hn::Max(hn::Round(value), bottom), top);
        sum = hn::MulAdd(error, error, sum);
    }
    sum = sum * splat(4);
    // In QAM the imaginary part is the next coordinate's business.
    for (size_t i = first; i < end && block.form != LatticeForm::qam; ++i) {
        const Real error = (scale * splat(block.coordinates[i])).im;
        sum = hn::MulAdd(error, error, sum);
    }
    return sum;
}

HWY_INLINE Complex in_next_sector(const ScaleGrid& grid, Complex scale)
{
    return grid.sectors == 2 ? scale * splat(-1.0F) : Complex{hn::Neg(scale.im), scale.re};
}

/// The log-likelihood of each scale's nearest word, checks and priors aside.
class Fits
{
public:
    /// Returns the best.
    HWY_NOINLINE float measure(const LatticeBlock& shared_block, const ScaleGrid& shared_grid)
    {
        // No store can change these, so they stay in registers.
        const LatticeBlock block = shared_block;
        const ScaleGrid grid = shared_grid;
        const size_t count = grid.rows * grid.phases;
        // A row of impossible scales lies before and after each sector, as neighbours.
        first_ = grid.phases;
        stride_ = round_up(count, width) + grid.phases;
        values_.resize(first_ + grid.sectors * stride_);
        for (size_t sector = 0; sector <= grid.sectors; ++sector)
            std::fill_n(&values_[sector * stride_], grid.phases, impossible);
        Real best = splat(impossible);
        for (size_t n = 0; n < count; n += width) {
            Complex scale = load_up_to(grid.scales + n, count - n);
            const Real precision = precision_at(block, scale);
            const Real to_direction =
                grid.phase_prior == 0.0F ? splat(0) : splat(1) / hn::Sqrt(nonzero(norm(scale)));
            // Only a pilot and the entries that must be positive can tell the sectors apart.
            const Real shared =
                distances(block, scale, block.positive, block.size, -top_level(block));
            for (size_t sector = 0; sector < grid.sectors; ++sector) {
                Real distance = shared + distances(block, scale, 0, block.positive, 1);
                if (grid.pilot != 0)
                    distance =
                        distance + norm(scale * splat(grid.lead) - splat(gr_complex(grid.pilot)));
                const Real prior = real_product(scale, splat(grid.phase_prior)) * to_direction;
                const Real fit =
                    hn::IfThenElse(hn::FirstN(floats, count - n),
                                   hn::NegMulAdd(distance, precision, prior), splat(impossible));
                hn::StoreU(fit, floats, at(sector, n));
                best = hn::Max(best, fit);
                scale = in_next_sector(grid, scale);
            }
        }
        return hn::GetLane(hn::MaxOfLanes(floats, best));
    }

    float* at(size_t sector, size_t n) { return &values_[first_ + sector * stride_ + n]; }

private:
    std::vector<float> values_;
    size_t first_ = 0;
    size_t stride_ = 0;
};

/// The scales that are worth a sum over all words, in whole vectors.
struct LikelyScales {
    std::vector<gr_complex> scales;
    std::vector<float> log_weights;

    void choose(const LatticeBlock& block, const ScaleGrid& grid, Fits& fits)
    {
        // What is dropped cannot move an LLR that is well below this, in nepers.
        constexpr float margin = 36;
        // Beyond this a scale only moves an LLR that is sure anyway, unless priors favour it. The
        // top of each peak then stands for all of it, which is `whole_peak` more.
        constexpr float close_margin = 14;
        constexpr float whole_peak = 1;
        const float best = fits.measure(block, grid);
        const float least_on_slope =
            best - (grid.rows == 1 ? margin : std::min(margin, close_margin + block.prior_spread));
        const size_t count = grid.rows * grid.phases;
        const auto likely_from = [&](const float* here) INLINE_LAMBDA {
            const auto around = [here](size_t step) INLINE_LAMBDA {
                return hn::Max(hn::LoadU(floats, here - step), hn::LoadU(floats, here + step));
            };
            const Real peak =
                hn::Max(splat(best - margin), hn::Max(around(1), around(grid.phases)));
            std::array<uint8_t, 8> bytes{};
            hn::StoreMaskBits(floats,
                              hn::LoadU(floats, here) >= hn::Min(peak, splat(least_on_slope)),
                              bytes.data());
            return uint64_t{bytes[0]} | uint64_t{bytes[1]} << 8U;
        };
        scales.clear();
        log_weights.clear();
        gr_complex turn = 1;
        for (size_t sector = 0; sector < grid.sectors; ++sector) {
            const float* own = fits.at(sector, 0);
            // A word of bits at a time, since the end of each loop over them is mispredicted.
            constexpr size_t word_len = 64;
            for (size_t first = 0; first < count; first += word_len) {
                uint64_t bits = 0;
                for (size_t n = 0; n < std::min(word_len, count - first); n += width)
                    bits |= likely_from(own + first + n) << n;
                for (; bits != 0; bits &= bits - 1) {
                    const size_t n = first + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits);
                    if (n >= count)
                        break;
                    scales.push_back(grid.scales[n] * turn);
                    log_weights.push_back(own[n]);
                }
            }
            turn *= grid.sectors == 2 ? gr_complex(-1) : gr_complex(0, 1);
        }
        for (float& weight : log_weights)
            weight += weight < least_on_slope ? whole_peak : 0;
        scales.resize(round_up(scales.size(), width), 1);
        log_weights.resize(scales.size(), impossible);
    }
};

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
