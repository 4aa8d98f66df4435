// PSK symbol by symbol: mapping, slicing, and the iterative detector that is built on them.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_symbols.cc"
#include <hwy/foreach_target.h>

#include "kernels/psk_circle.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

void psk_phasors(const IndexTile& symbols, unsigned order, float amplitude, Tile& phasors)
{
    const Complex start = splat(gr_complex(amplitude));
    for (size_t m = 0; m < symbols.size(); ++m)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(turned(start, load(symbols[m], lane), order), phasors[m], lane);
}

void psk_slice(const Tile& samples, const Row& gain, unsigned order, IndexTile& symbols)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Complex direction =
            load(gain, lane) * (splat(1) / nonzero(taxicab(load(gain, lane))));
        for (size_t m = 0; m < samples.size(); ++m)
            store(nearest_symbol(times_conj(load(samples[m], lane), direction), order), symbols[m],
                  lane);
    }
}

void psk_correlate(const Tile& samples, const IndexTile& symbols, unsigned order, Row& correlation)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Index pilot = load(symbols[0], lane);
        Complex sum = complex_zero();
        for (size_t m = 0; m < samples.size(); ++m)
            sum = sum + turned(load(samples[m], lane), pilot - load(symbols[m], lane), order);
        store(sum, correlation, lane);
    }
}

void psk_iterate(const Tile& samples, unsigned order, unsigned rounds, IndexTile& symbols)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real scale = unit_scale(samples.data(), samples.size(), lane);
        const Complex pilot = load(samples[0], lane) * scale;
        store(splat_index(0), symbols[0], lane);
        Complex previous_sum = pilot;
        for (unsigned round = 0; round < rounds; ++round) {
            Complex sum = pilot;
            for (size_t m = 1; m < samples.size(); ++m) {
                const Complex sample = load(samples[m], lane) * scale;
                Complex others = previous_sum;
                if (round > 0)
                    others = others - turned(sample, hn::Neg(load(symbols[m], lane)), order);
                const Index symbol = nearest_symbol(times_conj(sample, others), order);
                store(symbol, symbols[m], lane);
                sum = sum + turned(sample, hn::Neg(symbol), order);
            }
            previous_sum = sum;
        }
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(psk_phasors);
void psk_phasors(const IndexTile& symbols, unsigned order, float amplitude, Tile& phasors)
{
    HWY_DYNAMIC_DISPATCH(psk_phasors)(symbols, order, amplitude, phasors);
}

HWY_EXPORT(psk_slice);
void psk_slice(const Tile& samples, const Row& gain, unsigned order, IndexTile& symbols)
{
    HWY_DYNAMIC_DISPATCH(psk_slice)(samples, gain, order, symbols);
}

HWY_EXPORT(psk_correlate);
void psk_correlate(const Tile& samples, const IndexTile& symbols, unsigned order, Row& correlation)
{
    HWY_DYNAMIC_DISPATCH(psk_correlate)(samples, symbols, order, correlation);
}

HWY_EXPORT(psk_iterate);
void psk_iterate(const Tile& samples, unsigned order, unsigned rounds, IndexTile& symbols)
{
    HWY_DYNAMIC_DISPATCH(psk_iterate)(samples, order, rounds, symbols);
}

} // namespace gr::noncoherent::kernels
#endif
