// Vector least-squares fit of a gain to each estimation window.
#include "kernels/fit.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fit.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

void fit_tile(const Tile& received, Tile& sent, size_t antennas, TileFit& fit)
{
    const size_t count = received.size();
    const Row* seen = received.data();
    Row* model = sent.data();
    for (size_t lane = 0; lane < tile_width; lane += width) {
        Real sent_energy = splat(0);
        Real signal = splat(0);
        for (size_t antenna = 0; antenna < antennas; ++antenna) {
            Complex correlation = complex_zero();
            Real energy = splat(0);
            for (size_t n = antenna; n < count; n += antennas) {
                correlation = correlation + times_conj(load(seen[n], lane), load(model[n], lane));
                energy = energy + norm(load(model[n], lane));
            }
            const Complex gain = correlation * (splat(1) / nonzero(energy));
            for (size_t n = antenna; n < count; n += antennas)
                store(load(model[n], lane) * gain, model[n], lane);
            store(gain, fit.gains[antenna], lane);
            sent_energy = sent_energy + energy;
            signal = hn::MulAdd(norm(gain), energy, signal);
        }

        Real error_energy = splat(0);
        Real error_along_slope = splat(0);
        Real slope_energy = splat(0);
        for (size_t n = 0; n < count; ++n) {
            const Complex error = load(seen[n], lane) - load(model[n], lane);
            error_energy = error_energy + norm(error);
            if (n > 0 && n + 1 < count) {
                const Complex slope = load(model[n + 1], lane) - load(model[n - 1], lane);
                error_along_slope = error_along_slope + dot(error, slope);
                slope_energy = slope_energy + norm(slope);
            }
        }
        store(sent_energy, fit.sent, lane);
        store(signal, fit.signal, lane);
        store(error_energy, fit.error, lane);
        store(error_along_slope, fit.error_along_slope, lane);
        store(slope_energy, fit.slope_energy, lane);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(fit_tile);
void fit_tile(const Tile& received, Tile& sent, size_t antennas, TileFit& fit)
{
    HWY_DYNAMIC_DISPATCH(fit_tile)(received, sent, antennas, fit);
}

} // namespace gr::noncoherent::kernels
#endif
