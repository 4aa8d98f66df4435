// Vector mixer and filters.
#include "kernels/stream.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/stream.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"
#include "numbers.h"

#include <hwy/contrib/math/math-inl.h>

#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

/// The commonest strides of a filter. Known at compile time, their loops unroll.
constexpr size_t two_samples_a_symbol = 48;
constexpr size_t fractional_delay = 32;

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

#if HWY_TARGET == HWY_AVX2
HWY_INLINE void store_sums(const std::array<Real, width>& sums, gr_complex* out)
{
    for (size_t n = 0; n < width; n += 4)
        hn::StoreU(
            zip_sum<4>(zip_sum<2>(sums[n], sums[n + 1]), zip_sum<2>(sums[n + 2], sums[n + 3])),
            floats, reinterpret_cast<float*>(out + n));
}
#elif HWY_TARGET != HWY_SCALAR
HWY_INLINE void store_sums(const std::array<Real, width>& sums, gr_complex* out)
{
    std::array<Real, width / 2> re;
    std::array<Real, width / 2> im;
#pragma GCC unroll 8
    for (size_t pair = 0; pair < width / 2; ++pair) {
        const Complex parted = unzip(sums[2 * pair], sums[2 * pair + 1]);
        re[pair] = parted.re;
        im[pair] = parted.im;
    }
    store_samples({sum_lanes<width / 2>(re.data()), sum_lanes<width / 2>(im.data())}, out);
}
#endif

/// `width` outputs. `window(i)` is where the filter stands for each.
template <class Place>
HWY_INLINE void filter_vector(size_t stride, Place window, gr_complex* out)
{
#if HWY_TARGET == HWY_SCALAR // one lane cannot hold both parts
    const auto [taps, parts] = window(0);
    gr_complex sum;
    for (size_t part = 0; part < stride; part += 2)
        sum += taps[part] * gr_complex(parts[part], parts[part + 1]);
    *out = sum;
#else
    // Partial sums of the real and the imaginary part, in turn.
    std::array<Real, width> sums;
#pragma GCC unroll 16
    for (size_t output = 0; output < width; ++output) {
        const auto [taps, parts] = window(output);
        sums[output] = splat(0);
        for (size_t i = 0; i < stride; i += width)
            sums[output] =
                hn::MulAdd(hn::LoadU(floats, taps + i), hn::LoadU(floats, parts + i), sums[output]);
    }
    store_sums(sums, out);
#endif
}

/// The same for windows that lie two samples apart, and so share most of their loads.
template <size_t Stride>
HWY_INLINE void filter_every_other_sample(Window first, gr_complex* out)
{
#if HWY_TARGET == HWY_SCALAR
    filter_vector(
        Stride, [&](size_t) { return first; }, out);
#else
    constexpr size_t step = 4;
    std::array<Real, width> sums;
    sums.fill(splat(0));
#pragma GCC unroll 32
    for (size_t index = 0; index < Stride + (width - 1) * step; index += step) {
        const Real value = hn::LoadU(floats, first.parts + index);
#pragma GCC unroll 16
        for (size_t output = 0; output < width; ++output)
            if (const size_t tap = index - output * step; tap < Stride && tap % width == 0)
                sums[output] = hn::MulAdd(hn::LoadU(floats, first.taps + tap), value, sums[output]);
    }
    store_sums(sums, out);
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
        if (one_phase && stride == two_samples_a_symbol && whole_step == 4)
            filter_every_other_sample<two_samples_a_symbol>(first, out + n);
        else if (one_phase)
            filter_vector(stride, in_step, out + n);
        else
            filter_vector(stride, anywhere, out + n);
    }
}

/// With an output for every sample, each lane can have its own, and taps that are a whole vector
/// apart share their loads.
template <size_t Stride>
HWY_INLINE void filter_every_sample(Window window, size_t count, float* out)
{
    constexpr size_t vectors = 8;
    constexpr size_t tap_step = std::max<size_t>(width, 2);
    for (size_t first = 0; first < 2 * count; first += vectors * width) {
        std::array<Real, vectors> sums;
        sums.fill(splat(0));
        for (size_t shift = 0; shift < tap_step; shift += 2) {
            const float* parts = window.parts + first + shift;
#pragma GCC unroll 32
            for (size_t index = 0; index < Stride + (vectors - 1) * width; index += width) {
                const Real value = hn::LoadU(floats, parts + index);
#pragma GCC unroll 8
                for (size_t n = 0; n < vectors; ++n)
                    if (const size_t tap = index - n * width; tap < Stride && tap % 2 == 0)
                        sums[n] = hn::MulAdd(splat(window.taps[tap + shift]), value, sums[n]);
            }
        }
#pragma GCC unroll 8
        for (size_t n = 0; n < vectors; ++n)
            hn::StoreU(sums[n], floats, out + first + n * width);
    }
}

#if HWY_TARGET != HWY_SCALAR
/// For `width / 2` outputs, from `Sums` partial sums. It adds up in the order of `filter_vector`,
/// so that both round alike.
template <size_t Taps, size_t Sums = width / 2>
HWY_INLINE Real sum_of_taps(const float* taps, const float* parts, size_t first_tap = 0)
{
    if constexpr (Sums > 1) {
        return sum_of_taps<Taps, Sums / 2>(taps, parts, first_tap) +
               sum_of_taps<Taps, Sums / 2>(taps, parts, first_tap + Sums / 2);
    } else {
        Real sum = splat(0);
#pragma GCC unroll 16
        for (size_t tap = first_tap; tap < Taps; tap += width / 2)
            sum = hn::MulAdd(splat(taps[2 * tap]), hn::LoadU(floats, parts + 2 * tap), sum);
        return sum;
    }
}

/// With two outputs for every sample, each of them keeps its phase of the filter.
template <size_t Taps>
HWY_INLINE void filter_twice_a_sample(Window even, Window odd, size_t count, gr_complex* out)
{
    const hn::Repartition<double, FloatTag> samples;
    for (size_t n = 0; n < count; n += width)
        hn::StoreInterleaved2(hn::BitCast(samples, sum_of_taps<Taps>(even.taps, even.parts + n)),
                              hn::BitCast(samples, sum_of_taps<Taps>(odd.taps, odd.parts + n)),
                              samples, reinterpret_cast<double*>(out + n));
}
#endif

} // namespace

void copy_finite(const gr_complex* in, size_t count, float limit, gr_complex* out)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    size_t i = 0;
    for (; i + width <= 2 * count; i += width) {
        // The samples are often in another core's cache, where the block upstream wrote them.
        constexpr size_t ahead = 512;
        __builtin_prefetch(from + i + ahead);
        const Real value = hn::LoadU(floats, from + i);
        hn::StoreU(hn::IfThenElseZero(hn::Abs(value) <= splat(limit), value), floats, to + i);
    }
    for (; i < 2 * count; ++i)
        to[i] = std::abs(from[i]) <= limit ? from[i] : 0;
}

void subtract(const gr_complex* values, size_t count, gr_complex* samples)
{
    const auto* taken = reinterpret_cast<const float*>(values);
    auto* parts = reinterpret_cast<float*>(samples);
    size_t i = 0;
    for (; i + width <= 2 * count; i += width)
        hn::StoreU(hn::LoadU(floats, parts + i) - hn::LoadU(floats, taken + i), floats, parts + i);
    for (; i < 2 * count; ++i)
        parts[i] -= taken[i];
}

void powers_of(const gr_complex* in, size_t count, float* out)
{
    for (size_t n = 0; n < count; n += width)
        hn::StoreU(norm(load_up_to(in + n, count - n)), floats, out + n);
}

float real_dot(const gr_complex* a, const gr_complex* b, size_t count)
{
    const auto* left = reinterpret_cast<const float*>(a);
    const auto* right = reinterpret_cast<const float*>(b);
    std::array<Real, 2> sums{splat(0), splat(0)};
    size_t i = 0;
    while (i + sums.size() * width <= 2 * count) {
        for (Real& sum : sums) {
            sum = hn::MulAdd(hn::LoadU(floats, left + i), hn::LoadU(floats, right + i), sum);
            i += width;
        }
    }
    return std::inner_product(left + i, left + 2 * count, right + i, sum_of(sums[0] + sums[1]));
}

void mix(const gr_complex* in, size_t count, const MixSettings& mixer, gr_complex* out)
{
    Real index = shuffled_positions();
    const Real angles = index * splat(static_cast<float>(mixer.radians_per_sample));
    Complex gain = Complex{hn::Cos(floats, angles), hn::Sin(floats, angles)} * splat(mixer.gain);
    const Complex advance = splat(turn(mixer.radians_per_sample * width));
    const Complex offset = splat(mixer.offset);
    const Complex slope = splat(mixer.slope);
    for (size_t n = 0; n < count; n += width) {
        store_shuffled((load_shuffled(in + n) - mul_add(slope, index, offset)) * gain, out + n);
        gain = gain * advance;
        index = index + splat(static_cast<float>(width));
    }
}

void times_ramp(const gr_complex* carrier,
                size_t count,
                const gr_complex& offset,
                const gr_complex& slope,
                gr_complex* out)
{
    const Complex offsets = splat(offset);
    const Complex slopes = splat(slope);
    Real index = shuffled_positions();
    for (size_t n = 0; n < count; n += width, index = index + splat(float{width}))
        store_shuffled(load_shuffled(carrier + n) * mul_add(slopes, index, offsets), out + n);
}

void over_carrier(const gr_complex* in,
                  size_t count,
                  const gr_complex& offset,
                  const gr_complex* carrier,
                  gr_complex* out)
{
    const Complex offsets = splat(offset);
    for (size_t n = 0; n < count; n += width)
        store_shuffled(times_conj(load_shuffled(in + n) - offsets, load_shuffled(carrier + n)),
                       out + n);
}

void add_in_steps(const gr_complex* in, const gr_complex* gains, size_t steps, gr_complex* out)
{
#if HWY_TARGET == HWY_SCALAR // one lane cannot hold both parts
    for (size_t n = 0; n < steps * step_len; ++n)
        out[n] += gains[n / step_len] * in[n];
#else
    static_assert(2 * step_len % width == 0);
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    const Real signs = hn::OddEven(splat(1), splat(-1));
    for (size_t step = 0; step < steps; ++step) {
        const Real straight = splat(gains[step].real());
        const Real crossed = splat(gains[step].imag()) * signs;
        for (size_t i = 0; i < 2 * step_len; i += width, from += width, to += width) {
            const Real parts = hn::LoadU(floats, from);
            const Real sum = hn::MulAdd(parts, straight, hn::LoadU(floats, to));
            hn::StoreU(hn::MulAdd(hn::Reverse2(floats, parts), crossed, sum), floats, to);
        }
    }
#endif
}

void correlate(const gr_complex* in,
               size_t count,
               const std::vector<gr_complex>& taps,
               gr_complex* out)
{
    // The parts stay in turn until the end, and are weighed by each part of the taps.
    constexpr size_t vectors = 4;
    for (size_t n = 0; n < count; n += vectors / 2 * width) {
        std::array<Real, vectors> by_re;
        by_re.fill(splat(0));
        std::array<Real, vectors> by_im = by_re;
        const auto* parts = reinterpret_cast<const float*>(in + n);
        for (const gr_complex& tap : taps) {
            for (size_t i = 0; i < vectors; ++i) {
                const Real values = hn::LoadU(floats, parts + i * width);
                by_re[i] = hn::MulAdd(values, splat(tap.real()), by_re[i]);
                by_im[i] = hn::MulAdd(values, splat(tap.imag()), by_im[i]);
            }
            parts += 2;
        }
        for (size_t i = 0; i < vectors; i += 2) {
            const Complex straight = swap_parts(by_re[i], by_re[i + 1]);
            const Complex turned = swap_parts(by_im[i], by_im[i + 1]);
            store_shuffled({straight.re - turned.im, straight.im + turned.re},
                           out + n + i / 2 * width);
        }
    }
}

void filter_at(const FilterBank& bank,
               const gr_complex* in,
               FinePosition first,
               FinePosition step,
               size_t count,
               gr_complex* out)
{
    const Windows windows(bank, in);
    auto* parts = reinterpret_cast<float*>(out);
#if HWY_TARGET != HWY_SCALAR
    constexpr size_t shaping_taps = 12;
    if (2 * bank.reach() == shaping_taps && 2 * step == fine_sample)
        return filter_twice_a_sample<shaping_taps>(windows.at(first), windows.at(first + step),
                                                   count, out);
#endif
    if (bank.stride() == fractional_delay && step == fine_sample)
        filter_every_sample<fractional_delay>(windows.at(first), count, parts);
    else if (bank.stride() != two_samples_a_symbol)
        filter_stream(windows, bank.stride(), first, step, count, out);
    else if (step == fine_sample)
        filter_every_sample<two_samples_a_symbol>(windows.at(first), count, parts);
    else
        filter_stream(windows, two_samples_a_symbol, first, step, count, out);
}

Spread spread_about(const gr_complex& centre, const gr_complex* in, size_t count)
{
    const Complex middle = splat(centre);
    Complex sum = complex_zero();
    Real energy = splat(0);
    Real peak = splat(0);
    const auto add = [&](Complex deviation) INLINE_LAMBDA {
        const Real power = norm(deviation);
        sum = sum + deviation;
        energy = energy + power;
        peak = hn::Max(peak, power);
    };
    size_t n = 0;
    for (; n + width <= count; n += width) {
        // The samples are often in another core's cache, where the block upstream wrote them.
        constexpr size_t ahead = 256;
        __builtin_prefetch(in + n + ahead);
        add(load_shuffled(in + n) - middle);
    }
    if (n < count)
        add(select(hn::FirstN(floats, count - n), load_up_to(in + n, count - n) - middle,
                   complex_zero()));
    return {sum_of(sum), sum_of(energy), hn::GetLane(hn::MaxOfLanes(floats, peak))};
}

Moments moments_of_runs(const gr_complex* in, size_t runs, size_t run_len)
{
    if (2 * run_len > std::min<size_t>(width, 4)) {
        Moments moments{};
        for (size_t run = 0; run < runs; ++run, in += run_len) {
            const gr_complex total = std::reduce(in, in + run_len);
            moments = {moments.sum + total, moments.energy + std::norm(total)};
        }
        return moments;
    }
    // With runs of one or two, the parts can stay in turn.
    const auto has_bit = [](int32_t bit) INLINE_LAMBDA {
        return hn::RebindMask(floats, hn::TestBit(hn::Iota(ints, 0), splat_index(bit)));
    };
    const auto* parts = reinterpret_cast<const float*>(in);
    std::array<Real, 2> sums{splat(0), splat(0)};
    std::array<Real, 2> energies = sums;
    for (size_t first = 0; first < 2 * runs * run_len; first += 2 * width) {
        for (size_t n = 0; n < 2; ++n, parts += width) {
            Real totals = hn::LoadU(floats, parts);
            if (run_len == 2)
                totals = hn::IfThenZeroElse(has_bit(2), totals + hn::LoadU(floats, parts + 2));
            sums[n] = sums[n] + totals;
            energies[n] = hn::MulAdd(totals, totals, energies[n]);
        }
    }
    const Real sum = sums[0] + sums[1];
    return {sum_of({hn::IfThenZeroElse(has_bit(1), sum), hn::IfThenElseZero(has_bit(1), sum)}),
            sum_of(energies[0] + energies[1])};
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

HWY_EXPORT(subtract);
void subtract(const gr_complex* values, size_t count, gr_complex* samples)
{
    HWY_DYNAMIC_DISPATCH(subtract)(values, count, samples);
}

HWY_EXPORT(powers_of);
void powers_of(const gr_complex* in, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(powers_of)(in, count, out);
}

HWY_EXPORT(real_dot);
float real_dot(const gr_complex* a, const gr_complex* b, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(real_dot)(a, b, count);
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
               gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(correlate)(in, count, taps, out);
}

HWY_EXPORT(add_in_steps);
void add_in_steps(const gr_complex* in, const gr_complex* gains, size_t steps, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(add_in_steps)(in, gains, steps, out);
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

HWY_EXPORT(moments_of_runs);
Moments moments_of_runs(const gr_complex* in, size_t runs, size_t run_len)
{
    return HWY_DYNAMIC_DISPATCH(moments_of_runs)(in, runs, run_len);
}

HWY_EXPORT(spread_about);
Spread spread_about(const gr_complex& centre, const gr_complex* in, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(spread_about)(centre, in, count);
}

HWY_EXPORT(times_ramp);
void times_ramp(const gr_complex* carrier,
                size_t count,
                const gr_complex& offset,
                const gr_complex& slope,
                gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(times_ramp)(carrier, count, offset, slope, out);
}

HWY_EXPORT(over_carrier);
void over_carrier(const gr_complex* in,
                  size_t count,
                  const gr_complex& offset,
                  const gr_complex* carrier,
                  gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(over_carrier)(in, count, offset, carrier, out);
}

} // namespace gr::noncoherent::kernels
#endif
