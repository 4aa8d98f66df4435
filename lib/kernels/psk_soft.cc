// True LLRs for block PSK. Given the phase the symbols are independent, so the sum over all
// codewords is an integral over the phase of a product. A turn by one step only renames the
// symbols, so the integral covers one step, on a grid of equal spacing.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_soft.cc"
#include <hwy/foreach_target.h>

#include "kernels/flush_denormals.h"
#include "kernels/label_chances.h"
#include "kernels/roots.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// An n-point rule integrates exp(a cos t) over a whole turn to a relative 2 exp(-n^2 / 2a).
/// This many points for each root of `a` keep that near 2e-4.
constexpr float points_per_root = 4.3F;
/// More would only refine LLRs that have saturated.
constexpr float max_points = 64;
/// Past a single peak, so far down on both sides, the next points would add under 1e-4.
constexpr float negligible = 6;

/// Each block's own grid, which starts at its first sample's phase and grows to both sides.
struct Grid {
    Complex start;
    /// In one step; none where the block is not finite.
    Real points;
    /// Where the first sample outweighs all the others, as a prior does, there is a single peak.
    Mask is_peaked;
};

template <unsigned Order>
HWY_INLINE Grid grid_for(const Tile& evidence, size_t lane)
{
    Real sharpness = splat(0);
    for (const Row& row : evidence)
        sharpness = sharpness + hn::Sqrt(norm(load(row, lane)));
    const Complex first = load(evidence[0], lane);
    const Real size = hn::Sqrt(norm(first));
    const Real whole_turn = hn::MulAdd(hn::Sqrt(sharpness), splat(points_per_root), splat(4));
    const Real points = hn::Min(hn::Ceil(whole_turn * splat(1.0F / Order)), splat(max_points));
    return {select(size > splat(1e-15F), first * (splat(1) / nonzero(size)), splat(gr_complex(1))),
            hn::IfThenElseZero(hn::IsFinite(sharpness), points), size > sharpness * splat(0.75F)};
}

/// Writes each symbol's likelihood over the greatest, and returns the logarithm of that.
template <unsigned Order>
HWY_INLINE Real weigh(Complex sample, std::array<Real, Order>& weights)
{
    if constexpr (Order == 4) { // two independent bits, so two exponentials do
        const Real u = sample.re + sample.im;
        const Real v = sample.re - sample.im;
        const Real u_other = decay(hn::Neg(hn::Abs(u)));
        const Real v_other = decay(hn::Neg(hn::Abs(v)));
        const Real u_plus = hn::IfThenElse(u < splat(0), u_other, splat(1));
        const Real u_minus = hn::IfThenElse(u < splat(0), splat(1), u_other);
        const Real v_plus = hn::IfThenElse(v < splat(0), v_other, splat(1));
        const Real v_minus = hn::IfThenElse(v < splat(0), splat(1), v_other);
        weights = {u_plus * v_plus, u_plus * v_minus, u_minus * v_minus, u_minus * v_plus};
        return (hn::Abs(u) + hn::Abs(v)) * splat(0.5F);
    } else {
        Real peak = splat(0);
        for (unsigned s = 0; s < Order / 2; ++s) {
            weights[s] = dot(sample, splat(root_of_unity(s, Order)));
            weights[s + Order / 2] = hn::Neg(weights[s]);
            peak = hn::Max(peak, hn::Abs(weights[s]));
        }
        for (Real& weight : weights)
            weight = decay(weight - peak);
        return peak;
    }
}

/// Writes each symbol's probabilities at one phase, and returns that phase's log-likelihood.
template <unsigned Order>
HWY_INLINE Real weigh_symbols(const Tile& evidence, size_t lane, Complex phase, Cell* chances)
{
    Real log_likelihood = splat(0);
    Real product = splat(1);
    for (size_t m = 0; m < evidence.size(); ++m) {
        std::array<Real, Order> weights;
        const Real peak = weigh<Order>(times_conj(load(evidence[m], lane), phase), weights);
        Real total = splat(0);
        for (const Real weight : weights)
            total = total + weight;
        const Real share = splat(1) / total;
        for (unsigned s = 0; s < Order; ++s)
            put(weights[s] * share, chances[m * Order + s]);

        // Totals lie between 1 and 64, so 16 of them can share a logarithm.
        log_likelihood = log_likelihood + peak;
        product = product * total;
        if (m % 16 == 15 || m + 1 == evidence.size()) {
            log_likelihood = log_likelihood + hn::Log(floats, product);
            product = splat(1);
        }
    }
    return log_likelihood;
}

template <unsigned Order>
void llrs_of_order(const Tile& evidence,
                   const RealTile& priors,
                   PskLabels labels,
                   RealTile& llrs,
                   Lanes<float>* log_likelihoods)
{
    const size_t count = evidence.size();
    thread_local std::vector<Cell> scratch;
    scratch.resize(4 * count * Order);
    Cell* chances = scratch.data();
    Cell* sums = chances + count * Order;
    Cell* prior_chances = sums + count * Order;
    LabelTrellis<Order> trellis(count, labels, prior_chances, prior_chances + count * Order);

    for (size_t lane = 0; lane < tile_width; lane += width) {
        const auto [start, points, is_peaked] = grid_for<Order>(evidence, lane);
        const Real spacing = splat(static_cast<float>(two_pi / Order)) / hn::Max(points, splat(1));
        distance_priors(priors, Order, labels, lane, prior_chances);
        std::fill_n(sums, count * Order, Cell{});
        // The sums are kept relative to the likeliest phase so far.
        Real top = splat(std::numeric_limits<float>::lowest());
        Real total = splat(0);
        Real other_side = top;
        Mask on_grid = points > splat(0);
        for (int point = 0; !hn::AllFalse(floats, on_grid); ++point) {
            const int place = point % 2 == 0 ? -point / 2 : (point + 1) / 2;
            const Real angle = splat(static_cast<float>(place)) * spacing;
            const Complex phase = start * Complex{hn::Cos(floats, angle), hn::Sin(floats, angle)};
            Real log_likelihood = weigh_symbols<Order>(evidence, lane, phase, chances);
            if (!priors.empty())
                log_likelihood = log_likelihood + trellis.forward(chances);
            const Real new_top = hn::IfThenElse(on_grid, hn::Max(top, log_likelihood), top);
            const Real weight = hn::IfThenElseZero(on_grid, decay(log_likelihood - new_top));
            const Real keep = decay(top - new_top);
            if (priors.empty())
                add_distances<Order>(chances, count, labels, keep, weight, sums);
            else
                trellis.add_distances(chances, keep, weight, sums);
            total = hn::MulAdd(total, keep, weight);
            top = new_top;

            const Mask faded = hn::Max(log_likelihood, other_side) < top - splat(negligible);
            const Mask more = splat(static_cast<float>(point + 1)) < points;
            on_grid = hn::AndNot(hn::And(is_peaked, faded), hn::And(on_grid, more));
            other_side = log_likelihood;
        }
        write_llrs(sums, priors, Order, labels, lane, llrs);
        if (log_likelihoods != nullptr)
            store(top + hn::Log(floats, nonzero(total / hn::Max(points, splat(1)))),
                  *log_likelihoods, lane);
    }
}

template <unsigned Order>
void coherent_llrs_of_order(const Tile& evidence, const RealTile& priors, RealTile& llrs)
{
    std::vector<Cell> chances(evidence.size() * Order);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        weigh_symbols<Order>(evidence, lane, splat(gr_complex(1)), chances.data());
        write_llrs(chances.data(), priors, Order, PskLabels::pilot, lane, llrs);
    }
}

} // namespace

void psk_coherent_llrs(const Tile& evidence, const RealTile& priors, unsigned order, RealTile& llrs)
{
    constexpr std::array by_label_bits{coherent_llrs_of_order<2>,  coherent_llrs_of_order<4>,
                                       coherent_llrs_of_order<8>,  coherent_llrs_of_order<16>,
                                       coherent_llrs_of_order<32>, coherent_llrs_of_order<64>};
    const FlushDenormals flush;
    by_label_bits.at(floor_log2(order) - 1)(evidence, priors, llrs);
}

void psk_llrs(const Tile& evidence,
              const RealTile& priors,
              unsigned order,
              PskLabels labels,
              RealTile& llrs,
              Lanes<float>* log_likelihoods)
{
    constexpr std::array by_label_bits{llrs_of_order<2>,  llrs_of_order<4>,  llrs_of_order<8>,
                                       llrs_of_order<16>, llrs_of_order<32>, llrs_of_order<64>};
    const FlushDenormals flush;
    by_label_bits.at(floor_log2(order) - 1)(evidence, priors, labels, llrs, log_likelihoods);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(psk_coherent_llrs);
void psk_coherent_llrs(const Tile& evidence, const RealTile& priors, unsigned order, RealTile& llrs)
{
    HWY_DYNAMIC_DISPATCH(psk_coherent_llrs)(evidence, priors, order, llrs);
}

HWY_EXPORT(psk_llrs);
void psk_llrs(const Tile& evidence,
              const RealTile& priors,
              unsigned order,
              PskLabels labels,
              RealTile& llrs,
              Lanes<float>* log_likelihoods)
{
    HWY_DYNAMIC_DISPATCH(psk_llrs)(evidence, priors, order, labels, llrs, log_likelihoods);
}

} // namespace gr::noncoherent::kernels
#endif
