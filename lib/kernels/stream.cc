// Vector mixer and filters.
#include "kernels/stream.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/stream.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"
#include "numbers.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// Where the filter stands for one output.
struct Window {
    const float* taps;
    const float* parts;
};

class Windows
{
public:
    Windows(const FilterBank& bank, const gr_complex* in)
        : taps_(bank.taps()),
          phases_(bank.phases()),
          stride_(bank.stride()),
          origin_(reinterpret_cast<const float*>(in + 1 - bank.reach())),
          half_phase_(fine_sample / static_cast<FinePosition>(2 * phases_))
    {
    }

    Window at(FinePosition position) const
    {
        const FinePosition rounded = position + half_phase_;
        return {taps_ + (static_cast<uint32_t>(rounded) * phases_ >> 32U) * stride_,
                origin_ + 2 * (rounded >> 32)};
    }

private:
    const float* taps_;
    size_t phases_;
    size_t stride_;
    const float* origin_;
    FinePosition half_phase_;
};

/// `width` outputs. `window(i)` is where the filter stands for each.
template <class Place>
HWY_INLINE Complex filter_vector(size_t stride, Place window)
{
#if HWY_TARGET == HWY_SCALAR // one lane cannot hold both parts
    const auto [taps, parts] = window(0);
    gr_complex sum;
    for (size_t part = 0; part < stride; part += 2)
        sum += taps[part] * gr_complex(parts[part], parts[part + 1]);
    return splat(sum);
#else
    std::array<Real, width / 2> re;
    std::array<Real, width / 2> im;
#pragma GCC unroll 8
    for (size_t pair = 0; pair < width / 2; ++pair) {
        const Window first = window(2 * pair);
        const Window second = window(2 * pair + 1);
        // Partial sums of the real and the imaginary part, in turn.
        Real low = splat(0);
        Real high = splat(0);
        for (size_t i = 0; i < stride; i += width) {
            low = hn::MulAdd(hn::LoadU(floats, first.taps + i), hn::LoadU(floats, first.parts + i),
                             low);
            high = hn::MulAdd(hn::LoadU(floats, second.taps + i),
                              hn::LoadU(floats, second.parts + i), high);
        }
        const Complex parted = unzip(low, high);
        re[pair] = parted.re;
        im[pair] = parted.im;
    }
    return {sum_lanes<width / 2>(re.data()), sum_lanes<width / 2>(im.data())};
#endif
}

HWY_INLINE void filter_stream(const Windows& windows,
                              size_t stride,
                              FinePosition position,
                              FinePosition step,
                              size_t count,
                              gr_complex* out)
{
    constexpr auto lanes = static_cast<FinePosition>(width);
    const FinePosition last = position + static_cast<FinePosition>(count - 1) * step;
    const ptrdiff_t whole_step = 2 * ((step + fine_sample / 2) >> 32);
    for (size_t n = 0; n < count; n += width, position += lanes * step) {
        // With a step of nearly whole samples, most vectors use one phase of the filter throughout.
        const Window first = windows.at(position);
        const Window final = windows.at(std::min(position + (lanes - 1) * step, last));
        const auto in_step = [&](size_t i) {
            return Window{first.taps, first.parts + static_cast<ptrdiff_t>(i) * whole_step};
        };
        const auto anywhere = [&](size_t i) {
            return windows.at(std::min(position + static_cast<FinePosition>(i) * step, last));
        };
        const bool one_phase = n + width <= count && final.taps == first.taps &&
                               final.parts == in_step(width - 1).parts;
        store_samples(one_phase ? filter_vector(stride, in_step) : filter_vector(stride, anywhere),
                      out + n);
    }
}

} // namespace

void copy_finite(const gr_complex* in, size_t count, float limit, gr_complex* out)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    size_t i = 0;
    for (; i + width <= 2 * count; i += width) {
        const Real value = hn::LoadU(floats, from + i);
        hn::StoreU(hn::IfThenElseZero(hn::Abs(value) <= splat(limit), value), floats, to + i);
    }
    for (; i < 2 * count; ++i)
        to[i] = std::abs(from[i]) <= limit ? from[i] : 0;
}

void mix(const gr_complex* in, size_t count, const MixSettings& mixer, gr_complex* out)
{
    Real index = hn::Iota(floats, 0);
    const Real angles = index * splat(static_cast<float>(mixer.radians_per_sample));
    Complex gain = Complex{hn::Cos(floats, angles), hn::Sin(floats, angles)} * splat(mixer.gain);
    const Complex advance = splat(turn(mixer.radians_per_sample * width));
    const Complex offset = splat(mixer.offset);
    const Complex slope = splat(mixer.slope);
    for (size_t n = 0; n < count; n += width) {
        store_samples((load_samples(in + n) - mul_add(slope, index, offset)) * gain, out + n);
        gain = gain * advance;
        index = index + splat(static_cast<float>(width));
    }
}

void correlate(const gr_complex* in,
               size_t count,
               const std::vector<gr_complex>& taps,
               size_t spacing,
               gr_complex* out)
{
    for (size_t n = 0; n < count; n += width) {
        Complex sum = complex_zero();
        for (size_t k = 0; k < taps.size(); ++k)
            sum = sum + load_samples(in + n + k * spacing) * splat(taps[k]);
        store_samples(sum, out + n);
    }
}

void filter_at(const FilterBank& bank,
               const gr_complex* in,
               FinePosition first,
               FinePosition step,
               size_t count,
               gr_complex* out)
{
    // Known at compile time, the commonest length unrolls.
    constexpr size_t two_samples_a_symbol = 48;
    if (bank.stride() == two_samples_a_symbol)
        filter_stream({bank, in}, two_samples_a_symbol, first, step, count, out);
    else
        filter_stream({bank, in}, bank.stride(), first, step, count, out);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(copy_finite);
void copy_finite(const gr_complex* in, size_t count, float limit, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(copy_finite)(in, count, limit, out);
}

HWY_EXPORT(mix);
void mix(const gr_complex* in, size_t count, const MixSettings& mixer, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(mix)(in, count, mixer, out);
}

HWY_EXPORT(correlate);
void correlate(const gr_complex* in,
               size_t count,
               const std::vector<gr_complex>& taps,
               size_t spacing,
               gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(correlate)(in, count, taps, spacing, out);
}

HWY_EXPORT(filter_at);
void filter_at(const FilterBank& bank,
               const gr_complex* in,
               FinePosition first,
               FinePosition step,
               size_t count,
               gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(filter_at)(bank, in, first, step, count, out);
}

} // namespace gr::noncoherent::kernels
#endif
