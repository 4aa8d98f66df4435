// The densities multiply by adding their vectors, whose lengths are their concentrations.
#include "kernels/von_mises.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/von_mises.cc"
#include <hwy/foreach_target.h>

#include "kernels/probability.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// I0(x) exp(-x) to 5e-4, by the fit of Olivares, Martin and Valero (2018).
HWY_INLINE Real scaled_bessel_i0(Real x)
{
    const Real squared = x * x;
    const Real root = hn::Sqrt(hn::Sqrt(hn::MulAdd(squared, splat(0.25F), splat(1))));
    const Real ratio = hn::MulAdd(squared, splat(0.24273F), splat(1)) /
                       hn::MulAdd(squared, splat(0.43023F), splat(1));
    return hn::MulAdd(quick_exp(x * splat(-2)), splat(0.5F), splat(0.5F)) * ratio / root;
}

} // namespace

void combine_phases(const PhasePredictions& predicted,
                    size_t lanes,
                    float observed_concentration,
                    CombinedPhases& combined)
{
    const Real observed = splat(observed_concentration);
    for (size_t lane = 0; lane < lanes; lane += width) {
        // By half angles nothing cancels, however sure both are.
        const Real prior = load(predicted.concentrations, lane);
        const Real half = load(predicted.differences, lane) * splat(0.5F);
        const Real sine = hn::Sin(floats, half);
        const Real cosine = hn::Cos(floats, half);
        const Complex sum{(prior + observed) * cosine, (observed - prior) * sine};
        const Real length = hn::Sqrt(norm(sum));
        const Real shortfall =
            splat(4) * prior * observed * sine * sine / (prior + observed + length);
        const Real ratio = scaled_bessel_i0(prior) / scaled_bessel_i0(length);
        store(length, combined.concentrations, lane);
        store(half + hn::Atan(floats, sum.im / hn::Max(sum.re, splat(1e-12F) * (prior + observed))),
              combined.shifts, lane);
        store(splat(2) * (shortfall + quick_log(ratio)), combined.costs, lane);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(combine_phases);
void combine_phases(const PhasePredictions& predicted,
                    size_t lanes,
                    float observed_concentration,
                    CombinedPhases& combined)
{
    HWY_DYNAMIC_DISPATCH(combine_phases)(predicted, lanes, observed_concentration, combined);
}

} // namespace gr::noncoherent::kernels
#endif
