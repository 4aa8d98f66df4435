// Vector Gaussian noise, from uniform numbers.
#include "kernels/gaussian.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/gaussian.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"
#include "numbers.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

using WordTag = hn::RebindToUnsigned<FloatTag>;
using Word = hn::Vec<WordTag>;
constexpr WordTag words;

/// Uniform in [0, 1], in steps of 2^-31.
HWY_INLINE Real next_uniform(std::array<Word, 4>& state)
{
    const Word result = hn::RotateRight<25>(state[0] + state[3]) + state[0];
    const Word shifted = hn::ShiftLeft<9>(state[1]);
    state[2] = hn::Xor(state[2], state[0]);
    state[3] = hn::Xor(state[3], state[1]);
    state[1] = hn::Xor(state[1], state[2]);
    state[0] = hn::Xor(state[0], state[3]);
    state[2] = hn::Xor(state[2], shifted);
    state[3] = hn::RotateRight<21>(state[3]);
    return hn::ConvertTo(floats, hn::BitCast(ints, hn::ShiftRight<1>(result))) * splat(0x1p-31F);
}

/// exp(2 pi j turns), to 1e-6, from the series of a quarter of the angle, squared twice.
HWY_INLINE Complex phasor_of(Real turns)
{
    const Real x = (turns - hn::Round(turns)) * splat(static_cast<float>(pi / 2));
    const Real xx = x * x;
    const auto series = [&](float a, float b, float c, float d) INLINE_LAMBDA {
        const Real high = hn::MulAdd(hn::MulAdd(splat(d), xx, splat(c)), xx, splat(b));
        return hn::MulAdd(hn::MulAdd(high, xx, splat(a)), xx, splat(1));
    };
    const Complex quarter{series(-1.F / 2, 1.F / 24, -1.F / 720, 1.F / 40320),
                          series(-1.F / 6, 1.F / 120, -1.F / 5040, 1.F / 362880) * x};
    const Complex half = quarter * quarter;
    return half * half;
}

} // namespace

void fill_gaussian(GeneratorState& state, size_t count, gr_complex* out)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        std::array<Word, 4> own;
        for (size_t i = 0; i < own.size(); ++i)
            own[i] = hn::Load(words, &state[i][lane]);
        for (size_t n = lane; n < count; n += tile_width) {
            // Box and Muller's method. One word alone would end the tails at 6.6 sigma.
            const Real coarse = next_uniform(own);
            const Real uniform = hn::MulAdd(next_uniform(own), splat(0x1p-31F), coarse);
            const Real radius = hn::Sqrt(hn::Abs(hn::Log(floats, nonzero(uniform))));
            store_samples(phasor_of(next_uniform(own)) * radius, out + n);
        }
        for (size_t i = 0; i < own.size(); ++i)
            hn::Store(own[i], words, &state[i][lane]);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(fill_gaussian);
void fill_gaussian(GeneratorState& state, size_t count, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(fill_gaussian)(state, count, out);
}

} // namespace gr::noncoherent::kernels
#endif
