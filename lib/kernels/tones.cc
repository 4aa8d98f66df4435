// Vector rotations and FFTs, with one block in each lane.
#include "kernels/tones.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tones.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"
#include "numbers.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

void derotate(const Tile& in, const Lanes<float>& radians, Tile& out)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real rate = load(radians, lane);
        const Complex step{hn::Cos(floats, rate), hn::Sin(floats, rate)};
        Complex turned = step;
        for (size_t k = 0; k < in.size(); ++k, turned = turned * step) {
            if (k % 8 == 0) { // afresh, before rounding changes its length
                const Real angle = rate * splat(static_cast<float>(k));
                turned = {hn::Cos(floats, angle), hn::Sin(floats, angle)};
            }
            store(times_conj(load(in[k], lane), turned), out[k], lane);
        }
    }
}

void multiply_conjugate(const Tile& in, const Tile& by, Tile& out)
{
    for (size_t k = 0; k < in.size(); ++k)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(times_conj(load(in[k], lane), load(by[k], lane)), out[k], lane);
}

void load_weighted(const gr_complex* in,
                   size_t spacing,
                   const std::vector<gr_complex>& weights,
                   Tile& out)
{
    for (size_t k = 0; k < weights.size(); ++k)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(load_samples(in + lane + k * spacing) * splat(weights[k]), out[k], lane);
}

void butterfly_powers(Tile& rows, const std::vector<gr_complex>& twiddles, RealTile& out)
{
    const size_t size = rows.size();
    for (size_t half = 1, stride = size / 2; half < size; half *= 2, stride /= 2) {
        for (size_t start = 0; start < size; start += 2 * half) {
            for (size_t k = 0; k < half; ++k) {
                for (size_t lane = 0; lane < tile_width; lane += width) {
                    const Complex even = load(rows[start + k], lane);
                    const Complex odd =
                        load(rows[start + half + k], lane) * splat(twiddles[k * stride]);
                    store(even + odd, rows[start + k], lane);
                    store(even - odd, rows[start + half + k], lane);
                }
            }
        }
    }
    for (size_t bin = 0; bin < size; ++bin)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(norm(load(rows[bin], lane)), out[bin], lane);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(derotate);
void derotate(const Tile& in, const Lanes<float>& radians, Tile& out)
{
    HWY_DYNAMIC_DISPATCH(derotate)(in, radians, out);
}

HWY_EXPORT(multiply_conjugate);
void multiply_conjugate(const Tile& in, const Tile& by, Tile& out)
{
    HWY_DYNAMIC_DISPATCH(multiply_conjugate)(in, by, out);
}

HWY_EXPORT(load_weighted);
void load_weighted(const gr_complex* in,
                   size_t spacing,
                   const std::vector<gr_complex>& weights,
                   Tile& out)
{
    out.resize(weights.size());
    HWY_DYNAMIC_DISPATCH(load_weighted)(in, spacing, weights, out);
}

HWY_EXPORT(butterfly_powers);

TileFft::TileFft(size_t size) : positions_(size)
{
    for (size_t k = 1; k < size; ++k) // with the bits in reverse
        positions_[k] = static_cast<uint32_t>(positions_[k / 2] / 2 + k % 2 * (size / 2));
    for (size_t k = 0; k < size / 2; ++k)
        twiddles_.push_back(turn(-two_pi * static_cast<double>(k) / static_cast<double>(size)));
}

void TileFft::powers(const Tile& in, RealTile& out) const
{
    thread_local Tile rows;
    if (in.size() < size())
        rows.assign(size(), Row{});
    rows.resize(size());
    for (size_t k = 0; k < in.size(); ++k)
        rows[positions_[k]] = in[k];
    out.resize(size());
    HWY_DYNAMIC_DISPATCH(butterfly_powers)(rows, twiddles_, out);
}

} // namespace gr::noncoherent::kernels
#endif
