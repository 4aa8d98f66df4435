// The phases at which a block's likelihood is summed. Compiled once for each target, so the include
// guard toggles.
#if defined(NONCOHERENT_PHASE_GRID_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_PHASE_GRID_H
#undef NONCOHERENT_PHASE_GRID_H
#else
#define NONCOHERENT_PHASE_GRID_H
#endif

#include "kernels/probability.h"
#include "kernels/roots.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// An n-point rule integrates exp(a cos t) over a whole turn to a relative 2 exp(-n^2 / 2a).
/// This many points for each root of `a` keep that under 1e-3.
constexpr float points_per_root = 3.9F;
/// That estimate of the error is for a large `a`. With these it holds for any.
constexpr float spare_points = 1.5F;
/// More would only refine LLRs that have saturated, if the noise is about as large as is claimed.
constexpr size_t max_points = 64;
/// With no more, all of them matter. Above it their number is even, for `narrowed`.
constexpr float fewest_to_narrow = 12;
/// Past a single peak, so far down on both sides, the next points would add under 1e-4.
constexpr float negligible = 6;

/// Each block's own grid, which grows to both sides in turn. The first two points lie half a step
/// behind its centre, and half a step ahead.
struct Grid {
    Complex centre;
    Real spacing;
    Complex half_step;
    /// In one step of the constellation, and as many of those as matter. None where the block is
    /// not finite.
    Real points;
    Real needed;
    /// Where the first sample outweighs all the others, as a prior does, there is a single peak.
    Mask is_peaked;
    /// The mean and the largest magnitude of the evidence.
    Real mean_size;
    Real largest_size;
};

HWY_INLINE Complex phasor(Real angle) { return {hn::Cos(floats, angle), hn::Sin(floats, angle)}; }

template <unsigned Order>
HWY_INLINE Grid grid_for(const Tile& evidence, size_t lane)
{
    Real sharpness = splat(0);
    Real largest = splat(0);
    for (const Row& row : evidence) {
        const Real size = hn::Sqrt(norm(load(row, lane)));
        sharpness = sharpness + size;
        largest = hn::Max(largest, size);
    }
    const Complex first = load(evidence[0], lane);
    const Real size = hn::Sqrt(norm(first));
    const Real whole_turn =
        hn::MulAdd(hn::Sqrt(sharpness), splat(points_per_root), splat(spare_points));
    const Real least = hn::Ceil(whole_turn * splat(1.0F / Order));
    const Real even = hn::Ceil(least * splat(0.5F)) * splat(2);
    const Real points = hn::IfThenElseZero(
        hn::IsFinite(sharpness), hn::IfThenElse(least > splat(fewest_to_narrow),
                                                hn::Min(even, splat(float{max_points})), least));
    const Real spacing = splat(static_cast<float>(two_pi / Order)) / hn::Max(points, splat(1));
    const Complex half_step = phasor(spacing * splat(0.5F));
    // One point lies at the first sample's phase, where a prior may be too sharp for the grid.
    const Complex start =
        select(size > splat(1e-15F), first * (splat(1) / nonzero(size)), splat(gr_complex(1)));
    return {start * half_step,
            spacing,
            half_step,
            points,
            points,
            size > sharpness * splat(0.75F),
            sharpness / splat(static_cast<float>(evidence.size())),
            largest};
}

/// The log-likelihood of the likeliest word, which needs no exponential: at this phase, and half a
/// step of the constellation further.
template <unsigned Order>
HWY_INLINE std::array<Real, 2> best_fits(const Tile& evidence, size_t lane, Complex phase)
{
    std::array sums{splat(0), splat(0)};
#pragma GCC unroll 4
    for (const Row& row : evidence) {
        const Complex sample = times_conj(load(row, lane), phase);
        std::array best{hn::Abs(sample.re), hn::Abs(sample.im)};
        if constexpr (Order == 4) {
            best = {hn::Max(best[0], best[1]), best[0] + best[1]};
        } else if constexpr (Order > 4) {
            best[1] = splat(0);
            for (unsigned s = 1; s < Order; ++s)
                best[s % 2] =
                    hn::Max(best[s % 2], hn::Abs(dot(sample, splat(root_of_unity(s, 2 * Order)))));
        }
        sums = {sums[0] + best[0], sums[1] + best[1]};
    }
    return {sums[0], sums[1] * splat(Order == 4 ? std::sqrt(0.5F) : 1)};
}

/// Well above the noise, most phases are too unlikely to change any LLR. This centres the grid on
/// the likeliest, and cuts it off beyond the last that matters. It does not hold with priors.
template <unsigned Order>
HWY_INLINE Grid narrowed(Grid grid, const Tile& evidence, size_t lane)
{
    // On a boundary a symbol fits worse, but has a second chance. This share of its loss is real.
    const float second_chance = std::log(2.0F) / (1 - root_of_unity(1, 2 * Order).real());
    const Real real_share = splat(1) - splat(second_chance) / nonzero(grid.mean_size);
    const Mask is_sharp = hn::AndNot(
        grid.is_peaked, hn::And(grid.points > splat(fewest_to_narrow), real_share > splat(0.7F)));
    const Real half = hn::Ceil(grid.points * splat(0.5F));
    const auto count = 2 * static_cast<size_t>(hn::GetLane(
                               hn::MaxOfLanes(floats, hn::IfThenElseZero(is_sharp, half))));
    if (count == 0)
        return grid;

    // Off the grid, a fit is 0.
    std::array<Real, max_points> fits;
    std::array<Real, max_points> positions;
    Real top = splat(0);
    Real centre = splat(0);
    Complex phase = times_conj(grid.centre, grid.half_step);
    const Complex step = grid.half_step * grid.half_step;
    for (size_t pair = 0; pair < count / 2; ++pair, phase = phase * step) {
        const Real first = splat(static_cast<float>(pair));
        const std::array<Real, 2> both = best_fits<Order>(evidence, lane, phase);
        for (size_t point = 2 * pair; point < 2 * pair + 2; ++point) {
            positions[point] = point % 2 == 0 ? first : first + half;
            fits[point] = hn::IfThenElseZero(first < half, both[point % 2]);
            centre = hn::IfThenElse(fits[point] > top, positions[point], centre);
            top = hn::Max(top, fits[point]);
        }
    }

    // An LLR rests on its unlikely side, which gains at most this much for each point further out.
    const Real gain = grid.largest_size * grid.spacing * splat(Order == 4 ? std::sqrt(2.0F) : 2);
    const Real per_point = splat(1) / nonzero(grid.points);
    std::array<Real, max_points> offsets;
    Real best_behind = splat(0);
    Real best_ahead = splat(0);
    for (size_t point = 0; point < count; ++point) {
        const Real apart = positions[point] - centre;
        const Real loss = (top - fits[point]) * real_share;
        const Mask counts = hn::And(fits[point] > splat(0), loss < splat(max_llr + negligible));
        offsets[point] = hn::IfThenElseZero(
            counts, hn::NegMulAdd(hn::Round(apart * per_point), grid.points, apart));
        fits[point] = hn::MulSub(hn::Abs(offsets[point]), gain, loss);
        best_behind =
            hn::Max(best_behind, hn::IfThenElseZero(offsets[point] < splat(0), fits[point]));
        best_ahead =
            hn::Max(best_ahead, hn::IfThenElseZero(offsets[point] > splat(0), fits[point]));
    }
    // A side that gains less has its best nearer to the centre, and fades sooner.
    Real behind = splat(-1);
    Real ahead = splat(1);
    for (size_t point = 0; point < count; ++point) {
        const Real best = hn::IfNegativeThenElse(offsets[point], best_behind, best_ahead);
        const Real kept =
            hn::IfThenElseZero(fits[point] > best - splat(negligible), offsets[point]);
        behind = hn::Min(behind, kept);
        ahead = hn::Max(ahead, kept);
    }
    centre = centre + hn::Floor((behind + ahead) * splat(0.5F));
    grid.centre = select(is_sharp, grid.centre * phasor(centre * grid.spacing), grid.centre);
    grid.needed =
        hn::IfThenElse(is_sharp, hn::Min(ahead - behind + splat(1), grid.points), grid.points);
    return grid;
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
