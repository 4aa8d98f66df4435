// From the chances of a block's PSK symbols, at one phase, to those of its labels and their bits.
// Compiled once for each target, so the include guard toggles.
//
// A label names a distance: the steps from an origin, which is the first symbol or the one before,
// to its own symbol. Arrays have `order` cells for each symbol, or for each label.
#if defined(NONCOHERENT_LABEL_CHANCES_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NONCOHERENT_LABEL_CHANCES_H
#undef NONCOHERENT_LABEL_CHANCES_H
#else
#define NONCOHERENT_LABEL_CHANCES_H
#endif

#include "kernels/probability.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

/// A probability, or a sum of them, for each lane.
struct alignas(width * sizeof(float)) Cell : std::array<float, width> {
};

HWY_INLINE Real get(const Cell& cell) { return hn::Load(floats, cell.data()); }
HWY_INLINE void put(Real value, Cell& cell) { hn::Store(value, floats, cell.data()); }

inline unsigned label_of(unsigned distance, PskLabels labels)
{
    if (labels == PskLabels::pilot || labels == PskLabels::steps)
        return to_gray(distance);
    return labels == PskLabels::gnuradio_steps ? from_gray(distance) : distance;
}

/// What a decoder believes of one label.
class LabelPrior
{
public:
    /// From the LLRs of its bits, highest first.
    LabelPrior(const Lanes<float>* llrs, unsigned order, size_t lane) : bits_(floor_log2(order))
    {
        for (unsigned bit = 0; bit < bits_; ++bit) {
            const Real llr = load(llrs[bits_ - 1 - bit], lane);
            const Real odds = quick_exp(hn::Neg(hn::Abs(llr)));
            const Real likelier = splat(1) / (splat(1) + odds);
            put(hn::IfThenElse(llr > splat(0), odds * likelier, likelier), chances_[bit][0]);
            put(hn::IfThenElse(llr > splat(0), likelier, odds * likelier), chances_[bit][1]);
        }
    }

    /// The bits of the mask `ignored` count as certain.
    Real chance(unsigned label, unsigned ignored = 0) const
    {
        Real product = splat(1);
        for (unsigned bit = 0; bit < bits_; ++bit)
            if ((ignored >> bit & 1U) == 0)
                product = product * get(chances_[bit][label >> bit & 1U]);
        return product;
    }

private:
    unsigned bits_;
    std::array<std::array<Cell, 2>, floor_log2(max_psk_order)> chances_;
};

/// Writes the prior chance of each label's distances.
inline void distance_priors(
    const RealTile& priors, unsigned order, PskLabels labels, size_t lane, Cell* chances)
{
    for (size_t row = 0; row < priors.size(); row += floor_log2(order), chances += order) {
        const LabelPrior prior(&priors[row], order, lane);
        for (unsigned distance = 0; distance < order; ++distance)
            put(hn::Max(prior.chance(label_of(distance, labels)), splat(least_label_chance)),
                chances[distance]);
    }
}

/// Fills `llrs` from the extrinsic chances of each label's distances.
inline void write_llrs(const Cell* chances,
                       const RealTile& priors,
                       unsigned order,
                       PskLabels labels,
                       size_t lane,
                       RealTile& llrs)
{
    const auto write_label = [&](size_t row, auto others_chance) INLINE_LAMBDA {
        for (unsigned bit = order / 2; bit > 0; bit /= 2) {
            std::array<Real, 2> chance{splat(0), splat(0)};
            for (unsigned distance = 0; distance < order; ++distance) {
                const unsigned label = label_of(distance, labels);
                Real& side = chance[(label & bit) != 0 ? 1 : 0];
                side = side + get(chances[distance]) * others_chance(label, bit);
            }
            store(log_ratio(chance[1], chance[0]), llrs[row++], lane);
        }
    };
    for (size_t row = 0; row < llrs.size(); row += floor_log2(order), chances += order) {
        if (priors.empty()) {
            write_label(row, [](unsigned, unsigned) INLINE_LAMBDA { return splat(1); });
            continue;
        }
        const LabelPrior prior(&priors[row], order, lane);
        write_label(row, [&](unsigned label, unsigned bit)
                             INLINE_LAMBDA { return prior.chance(label, bit); });
    }
}

/// sums = sums * keep + weight * P(each distance), where all labels are equally likely.
template <unsigned Order>
HWY_INLINE void add_distances(
    const Cell* symbols, size_t count, PskLabels labels, Real keep, Real weight, Cell* sums)
{
    for (size_t m = 1; m < count; ++m, sums += Order) {
        std::array<Real, Order> origin;
        std::array<Real, Order> symbol;
        for (unsigned s = 0; s < Order; ++s) {
            origin[s] = get(symbols[(labels != PskLabels::pilot ? (m - 1) * Order : 0) + s]);
            symbol[s] = get(symbols[m * Order + s]) * weight;
        }
        for (unsigned distance = 0; distance < Order; ++distance) {
            Real sum = get(sums[distance]) * keep;
            for (unsigned s = 0; s < Order; ++s)
                sum = hn::MulAdd(origin[s], symbol[(s + distance) % Order], sum);
            put(sum, sums[distance]);
        }
    }
}

/// With priors the symbols depend on each other. This is the forward-backward algorithm, whose
/// state is the symbol at the origin.
template <unsigned Order>
class LabelTrellis
{
public:
    /// `before` is room for as many cells as `priors` has.
    LabelTrellis(size_t count, PskLabels labels, const Cell* priors, Cell* before)
        : labels_(count - 1), moves_(labels != PskLabels::pilot), priors_(priors), before_(before)
    {
    }

    /// Returns the logarithm of what the priors do to the likelihood of the block.
    HWY_NOINLINE Real forward(const Cell* symbols)
    {
        States states;
        for (unsigned s = 0; s < Order; ++s)
            states[s] = get(symbols[s]);
        Real log_total = splat(0);
        Real pair = splat(1);
        for (size_t m = 0; m < labels_; ++m) {
            States next;
            next.fill(splat(0));
            for (unsigned s = 0; s < Order; ++s)
                put(states[s], before_[m * Order + s]);
            for_each_branch(
                symbols, m,
                [&](unsigned from, unsigned to, unsigned distance, Real symbol) INLINE_LAMBDA {
                    next[to] = hn::MulAdd(states[from] * symbol, prior(m, distance), next[to]);
                });
            // No total is far below `least_label_chance`, so two can share a logarithm.
            pair = pair * normalise(next, states);
            if (m % 2 == 1 || m + 1 == labels_) {
                log_total = log_total + hn::Log(floats, pair);
                pair = splat(1);
            }
        }
        return log_total;
    }

    /// After `forward`: sums = sums * keep + weight * P(each distance) / its prior.
    HWY_NOINLINE void add_distances(const Cell* symbols, Real keep, Real weight, Cell* sums) const
    {
        States after;
        after.fill(splat(1));
        for (size_t m = labels_; m-- > 0;) {
            States earlier;
            States extrinsic;
            earlier.fill(splat(0));
            extrinsic.fill(splat(0));
            for_each_branch(
                symbols, m,
                [&](unsigned from, unsigned to, unsigned distance, Real symbol) INLINE_LAMBDA {
                    const Real onward = symbol * after[to];
                    earlier[from] = hn::MulAdd(onward, prior(m, distance), earlier[from]);
                    extrinsic[distance] =
                        hn::MulAdd(onward, get(before_[m * Order + from]), extrinsic[distance]);
                });
            Real total = splat(0);
            for (unsigned distance = 0; distance < Order; ++distance)
                total = hn::MulAdd(extrinsic[distance], prior(m, distance), total);
            const Real share = weight / nonzero(total);
            for (unsigned distance = 0; distance < Order; ++distance) {
                Cell& sum = sums[m * Order + distance];
                put(hn::MulAdd(extrinsic[distance], share, get(sum) * keep), sum);
            }
            normalise(earlier, after);
        }
    }

private:
    using States = std::array<Real, Order>;

    Real prior(size_t m, unsigned distance) const { return get(priors_[m * Order + distance]); }

    template <class Visit>
    HWY_INLINE void for_each_branch(const Cell* symbols, size_t m, Visit visit) const
    {
        for (unsigned from = 0; from < Order; ++from) {
            for (unsigned distance = 0; distance < Order; ++distance) {
                const unsigned symbol = (from + distance) % Order;
                visit(from, moves_ ? symbol : from, distance,
                      get(symbols[(m + 1) * Order + symbol]));
            }
        }
    }

    /// Returns their sum.
    static HWY_INLINE Real normalise(const States& weights, States& chances)
    {
        // Where LLRs saturate. A state that underflowed could never come back.
        constexpr float least_chance = 1e-27F;
        Real total = splat(0);
        for (const Real weight : weights)
            total = total + weight;
        const Real share = splat(1) / nonzero(total);
        for (unsigned s = 0; s < Order; ++s)
            chances[s] = hn::Max(weights[s] * share, splat(least_chance));
        return total;
    }

    size_t labels_;
    bool moves_;
    const Cell* priors_;
    /// The chance of each state before each label, given the samples up to there.
    Cell* before_;
};

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
