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

/// Lane i of the result is the sum of the lanes of parts[i]; `Count` parts fill the lanes from
/// equal shares of each.
template <size_t Count>
HWY_INLINE Real sum_lanes(const Real* parts)
{
    if constexpr (Count == 1) {
        return parts[0];
    } else {
        const Complex halves =
            unzip(sum_lanes<Count / 2>(parts), sum_lanes<Count / 2>(parts + Count / 2));
        return halves.re + halves.im;
    }
}

/// The products of one output, as partial sums of its real and imaginary part in turn.
template <size_t Stride>
HWY_INLINE Real partial_sums(const float* taps, const float* parts, size_t stride)
{
    Real sum = hn::LoadU(floats, taps) * hn::LoadU(floats, parts);
    for (size_t i = width; i < (Stride != 0 ? Stride : stride); i += width)
        sum = hn::MulAdd(hn::LoadU(floats, taps + i), hn::LoadU(floats, parts + i), sum);
    return sum;
}

/// `Stride` is the bank's, where it is worth knowing at compile time, or else 0.
template <size_t Stride>
void filter_with_stride(const FilterBank& bank,
                        const gr_complex* in,
                        FinePosition position,
                        FinePosition step,
                        size_t count,
                        gr_complex* out)
{
    const size_t stride = Stride != 0 ? Stride : bank.stride();
    const size_t phases = bank.phases();
    const float* all_taps = bank.taps();
    const auto* origin = reinterpret_cast<const float*>(in + 1 - bank.reach());
    position += fine_sample / static_cast<FinePosition>(2 * phases); // to round to a phase
    const FinePosition last = position + static_cast<FinePosition>(count - 1) * step;

    for (size_t n = 0; n < count; n += width) {
        [[maybe_unused]] std::array<Real, width> sums;
#pragma GCC unroll 16
        for (size_t i = 0; i < width; ++i) {
            const FinePosition at = std::min(position, last);
            const float* taps = all_taps + (static_cast<uint32_t>(at) * phases >> 32U) * stride;
            const float* parts = origin + 2 * (at >> 32);
            position += step;
#if HWY_TARGET == HWY_SCALAR // one lane cannot hold both parts
            out[n] = 0;
            for (size_t part = 0; part < stride; part += 2)
                out[n] += taps[part] * gr_complex(parts[part], parts[part + 1]);
#else
            sums[i] = partial_sums<Stride>(taps, parts, stride);
#endif
        }
#if HWY_TARGET != HWY_SCALAR
        std::array<Real, width / 2> re;
        std::array<Real, width / 2> im;
#pragma GCC unroll 8
        for (size_t i = 0; i < width / 2; ++i) {
            const Complex parted = unzip(sums[2 * i], sums[2 * i + 1]);
            re[i] = parted.re;
            im[i] = parted.im;
        }
        store_samples({sum_lanes<width / 2>(re.data()), sum_lanes<width / 2>(im.data())}, out + n);
#endif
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

void mix(const gr_complex* in, size_t count, const Mixer& mixer, gr_complex* out)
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

void filter_at(const FilterBank& bank,
               const gr_complex* in,
               FinePosition first,
               FinePosition step,
               size_t count,
               gr_complex* out)
{
    constexpr size_t two_samples_a_symbol = 48;
    if (bank.stride() == two_samples_a_symbol)
        filter_with_stride<two_samples_a_symbol>(bank, in, first, step, count, out);
    else
        filter_with_stride<0>(bank, in, first, step, count, out);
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
void mix(const gr_complex* in, size_t count, const Mixer& mixer, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(mix)(in, count, mixer, out);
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
