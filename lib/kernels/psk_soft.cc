// True LLRs for block PSK. Given the phase the symbols are independent, so the sum over all
// codewords is an integral over the phase of a product. A turn by one step only renames the
// symbols, so the integral covers one step, on a grid of equal spacing.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_soft.cc"
#include <hwy/foreach_target.h>

#include "kernels/flush_denormals.h"
#include "kernels/label_chances.h"
#include "kernels/phase_grid.h"
#include "kernels/quadrant_errors.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// Writes each symbol's likelihood over the greatest, and returns the logarithm of that.
template <unsigned Order>
HWY_INLINE Real weigh(Complex sample, std::array<Real, Order>& weights)
{
    Real peak = splat(0);
    for (unsigned s = 0; s < Order / 2; ++s) {
        weights[s] = dot(sample, splat(root_of_unity(s, Order)));
        weights[s + Order / 2] = hn::Neg(weights[s]);
        peak = hn::Max(peak, hn::Abs(weights[s]));
    }
    for (Real& weight : weights)
        weight = quick_exp(weight - peak);
    return peak;
}

/// Writes each symbol's probabilities at one phase, and returns that phase's log-likelihood.
template <unsigned Order>
HWY_INLINE Real weigh_symbols(const Tile& evidence, size_t lane, Complex phase, Cell* chances)
{
    Real log_likelihood = splat(0);
    Real product = splat(1);
    const Row* rows = evidence.data();
    for (size_t m = 0, count = evidence.size(); m < count; ++m) {
        std::array<Real, Order> weights;
        const Real peak = weigh<Order>(times_conj(load(rows[m], lane), phase), weights);
        Real total = weights[0];
        for (unsigned s = 1; s < Order; ++s)
            total = total + weights[s];
        const Real share = splat(1) / total;
        for (unsigned s = 0; s < Order; ++s)
            put(weights[s] * share, chances[m * Order + s]);

        // Totals lie between 1 and 64, so 16 of them can share a logarithm.
        log_likelihood = log_likelihood + peak;
        product = product * total;
        if (m % 16 == 15 || m + 1 == count) {
            log_likelihood = log_likelihood + quick_log(product);
            product = splat(1);
        }
    }
    return log_likelihood;
}

template <>
HWY_INLINE Real weigh_symbols<4>(const Tile& evidence, size_t lane, Complex phase, Cell* chances)
{
    const Likelihood likelihood = weigh_bits(evidence, lane, phase, chances);
    for (size_t m = 0, count = evidence.size(); m < count; ++m, chances += 4) {
        const std::array<Real, 4> symbols = quadrant_chances(chances);
        for (size_t s = 0; s < 4; ++s)
            put(symbols[s], chances[s]);
    }
    return likelihood.log + quick_log(likelihood.factor);
}

/// The chance of each label's distances, summed over the phases. It takes any labels and priors.
template <unsigned Order>
class DistanceSums
{
public:
    /// `cells` has 4 * Order for each symbol.
    DistanceSums(
        const Tile& evidence, const RealTile& priors, PskLabels labels, size_t lane, Cell* cells)
        : evidence_(evidence),
          priors_(priors),
          labels_(labels),
          lane_(lane),
          sums_(cells),
          chances_(sums_ + evidence.size() * Order),
          trellis_(evidence.size(),
                   labels,
                   chances_ + evidence.size() * Order,
                   chances_ + 2 * evidence.size() * Order)
    {
        std::fill(sums_, chances_, Cell{});
        distance_priors(priors, Order, labels, lane, chances_ + evidence.size() * Order);
    }

    HWY_INLINE Likelihood weigh(Complex phase)
    {
        const Real log = weigh_symbols<Order>(evidence_, lane_, phase, chances_);
        return {priors_.empty() ? log : log + trellis_.forward(chances_), splat(1)};
    }

    HWY_INLINE void add(Real keep, Real weight)
    {
        if (priors_.empty())
            add_distances<Order>(chances_, evidence_.size(), labels_, keep, weight, sums_);
        else
            trellis_.add_distances(chances_, keep, weight, sums_);
    }

    void write(RealTile& llrs) const { write_llrs(sums_, priors_, Order, labels_, lane_, llrs); }

private:
    const Tile& evidence_;
    const RealTile& priors_;
    PskLabels labels_;
    size_t lane_;
    Cell* sums_;
    Cell* chances_;
    LabelTrellis<Order> trellis_;
};

/// Adds each phase of the grid to `sums`. Returns the summed likelihood, whose factor is on their
/// scale.
template <unsigned Order>
HWY_INLINE Likelihood integrate(const Grid& grid, DistanceSums<Order>& sums)
{
    // The sums are kept relative to the likeliest phase so far.
    Real top = splat(std::numeric_limits<float>::lowest());
    Real total = splat(0);
    Real other_side = top;
    Mask on_grid = grid.needed > splat(0);
    Complex behind = grid.centre * grid.half_step;
    Complex ahead = times_conj(grid.centre, grid.half_step);
    const Complex step = grid.half_step * grid.half_step;
    for (int point = 0; !hn::AllFalse(floats, on_grid); ++point) {
        const Likelihood likelihood =
            sums.weigh(point % 2 == 0 ? behind = times_conj(behind, step) : ahead = ahead * step);
        const Real new_top = hn::IfThenElse(on_grid, hn::Max(top, likelihood.log), top);
        const Real weight =
            hn::IfThenElseZero(on_grid, quick_exp(likelihood.log - new_top) * likelihood.factor);
        const Real keep = quick_exp(top - new_top);
        sums.add(keep, weight);
        total = hn::MulAdd(total, keep, weight);
        top = new_top;

        const Mask faded = hn::Max(likelihood.log, other_side) < top - splat(negligible);
        const Mask more = splat(static_cast<float>(point + 1)) < grid.needed;
        on_grid = hn::AndNot(hn::And(grid.is_peaked, faded), hn::And(on_grid, more));
        other_side = likelihood.log;
    }
    return {top, total};
}

/// The same for two phases at a time.
HWY_INLINE Likelihood integrate(const Grid& grid, QuadrantErrors& errors)
{
    Real top = splat(std::numeric_limits<float>::lowest());
    Real total = splat(0);
    Mask on_grid = grid.needed > splat(0);
    Complex offset = grid.half_step;
    const Complex step = offset * offset;
    for (Real left = grid.needed; !hn::AllFalse(floats, on_grid); left = left - splat(2)) {
        const BothSides<Likelihood> sides = errors.weigh(offset, on_grid);
        const BothSides<Mask> counts{on_grid, hn::And(on_grid, left > splat(1))};
        const Real higher =
            hn::IfThenElse(counts[1], hn::Max(sides[0].log, sides[1].log), sides[0].log);
        const Real new_top = hn::IfThenElse(on_grid, hn::Max(top, higher), top);
        const auto weight = [&](size_t side) INLINE_LAMBDA {
            return hn::IfThenElseZero(counts[side],
                                      quick_exp(sides[side].log - new_top) * sides[side].factor);
        };
        const BothSides<Real> weights{weight(0), weight(1)};
        const Real keep = quick_exp(top - new_top);
        errors.add(keep, weights);
        total = hn::MulAdd(total, keep, weights[0] + weights[1]);
        top = new_top;

        const Mask faded = hn::And(grid.is_peaked, higher < top - splat(negligible));
        on_grid = hn::AndNot(faded, hn::And(on_grid, left > splat(2)));
        offset = offset * step;
    }
    return {top, total};
}

template <unsigned Order>
Likelihood any_llrs(const Tile& evidence,
                    const RealTile& priors,
                    PskLabels labels,
                    size_t lane,
                    const Grid& grid,
                    RealTile& llrs)
{
    thread_local std::vector<Cell> cells;
    cells.resize(4 * evidence.size() * Order);
    DistanceSums<Order> sums(evidence, priors, labels, lane, cells.data());
    const Likelihood likelihood = integrate(grid, sums);
    sums.write(llrs);
    return likelihood;
}

Likelihood quadrant_llrs(const Tile& evidence, size_t lane, const Grid& grid, RealTile& llrs)
{
    thread_local std::vector<QuadrantErrors::Symbol> symbols;
    symbols.resize(evidence.size());
    QuadrantErrors errors(evidence, lane, grid.centre, symbols.data());
    const Likelihood likelihood = integrate(grid, errors);
    const Mask failed = errors.write(likelihood.factor, lane, llrs);
    if (hn::AllFalse(floats, failed))
        return likelihood;

    // Only those blocks take the other result, so that none depends on its neighbours.
    RealTile others(llrs.size());
    const Likelihood other = any_llrs<4>(evidence, {}, PskLabels::pilot, lane, grid, others);
    for (size_t bit = 0; bit < llrs.size(); ++bit)
        store(hn::IfThenElse(failed, load(others[bit], lane), load(llrs[bit], lane)), llrs[bit],
              lane);
    return {hn::IfThenElse(failed, other.log, likelihood.log),
            hn::IfThenElse(failed, other.factor, likelihood.factor)};
}

template <unsigned Order>
void llrs_of_order(const Tile& evidence,
                   const RealTile& priors,
                   PskLabels labels,
                   RealTile& llrs,
                   Lanes<float>* log_likelihoods)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        Grid grid = grid_for<Order>(evidence, lane);
        if (priors.empty())
            grid = narrowed<Order>(grid, evidence, lane);
        const Likelihood sum = Order == 4 && labels == PskLabels::pilot && priors.empty()
                                   ? quadrant_llrs(evidence, lane, grid, llrs)
                                   : any_llrs<Order>(evidence, priors, labels, lane, grid, llrs);
        if (log_likelihoods != nullptr)
            store(sum.log + quick_log(nonzero(sum.factor / hn::Max(grid.points, splat(1)))),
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
