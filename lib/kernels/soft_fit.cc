// Each symbol counts by the inverse of its variance.
#include "kernels/soft_fit.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/soft_fit.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

struct SoftVector {
    Complex received;
    Complex mean;
    /// A posterior mean has been drawn towards its symbol, which hides this much of the error.
    Real hidden;
    /// The variance that the error should have.
    Real spread;
};

/// Beyond the window's end, all is 0 but the spread.
HWY_INLINE SoftVector symbols_from(const SoftWindow& window, size_t n)
{
    const size_t left = window.count - n;
    const Real variance = load_up_to(window.variances + n, left);
    const Real hidden = window.is_posterior ? variance : splat(0);
    return {load_up_to(window.received + n, left), load_up_to(window.means + n, left), hidden,
            hn::MulAdd(variance - hidden, splat(window.amplitude * window.amplitude),
                       splat(window.noise))};
}

} // namespace

SoftCorrelation correlate_softly(const SoftWindow& window)
{
    Complex sum = complex_zero();
    Real weights = splat(0);
    Real moment = splat(0);
    for (size_t n = 0; n < window.count; n += width) {
        const SoftVector symbols = symbols_from(window, n);
        const Real trust = splat(1) / symbols.spread;
        const Real weight = trust * (norm(symbols.mean) + symbols.hidden);
        sum = mul_add(times_conj(symbols.received, symbols.mean), trust, sum);
        weights = weights + weight;
        moment = hn::MulAdd(weight, hn::Iota(floats, 0) + splat(static_cast<float>(n)), moment);
    }
    return {sum_of(sum), sum_of(weights), sum_of(moment)};
}

Excess excess_of(const SoftWindow& window)
{
    const Real amplitude = splat(window.amplitude);
    Real sum = splat(0);
    Real variance = splat(0);
    Real weighted_sum = splat(0);
    Real weights = splat(0);
    for (size_t n = 0; n < window.count; n += width) {
        const SoftVector symbols = symbols_from(window, n);
        const Mask is_inside = hn::FirstN(floats, std::min(window.count - n, width));
        const Real spread = hn::IfThenElseZero(is_inside, symbols.spread);
        const Real weight = hn::IfThenElseZero(is_inside, splat(1) / (spread * spread));
        const Real excess = norm(symbols.received - symbols.mean * amplitude) +
                            amplitude * amplitude * symbols.hidden - spread;
        sum = sum + excess;
        variance = variance + spread;
        weighted_sum = hn::MulAdd(excess, weight, weighted_sum);
        weights = weights + weight;
    }
    return {sum_of(sum), sum_of(variance), sum_of(weighted_sum), sum_of(weights)};
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(correlate_softly);
SoftCorrelation correlate_softly(const SoftWindow& window)
{
    return HWY_DYNAMIC_DISPATCH(correlate_softly)(window);
}

HWY_EXPORT(excess_of);
Excess excess_of(const SoftWindow& window) { return HWY_DYNAMIC_DISPATCH(excess_of)(window); }

} // namespace gr::noncoherent::kernels
#endif
