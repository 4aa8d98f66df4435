// Vector search of a space-time codebook.
#include "kernels/codebook.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/codebook.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

template <size_t Length>
void best_of_length(const Row* rows,
                    const std::vector<gr_complex>& words,
                    Score score,
                    Lanes<int32_t>& winners)
{
    const auto count = static_cast<int32_t>(words.size() / Length);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real scale = unit_scale(rows, Length, lane);
        std::array<Complex, Length> values;
        for (size_t i = 0; i < Length; ++i)
            values[i] = load(rows[i], lane) * scale;
        Real best = splat(-2);
        Index winner = splat_index(0);
        const gr_complex* word = words.data();
        for (int32_t index = 0; index < count; ++index, word += Length) {
            Complex sum = values[0] * splat(word[0]);
            for (size_t i = 1; i < Length; ++i) {
                sum = mul_add(values[i], splat(word[i].real()), sum);
                sum = {hn::NegMulAdd(values[i].im, splat(word[i].imag()), sum.re),
                       hn::MulAdd(values[i].re, splat(word[i].imag()), sum.im)};
            }
            const Real metric = score == Score::magnitude ? norm(sum) : sum.re;
            winner = select(metric > best, splat_index(index), winner);
            best = hn::Max(best, metric);
        }
        store(winner, winners, lane);
    }
}

} // namespace

void lag_products(const std::vector<const gr_complex*>& antennas,
                  size_t lag,
                  size_t count,
                  gr_complex* sums)
{
    const auto sum_at = [&](size_t n, auto read) INLINE_LAMBDA {
        Complex sum = complex_zero();
        for (const gr_complex* samples : antennas)
            sum = sum + times_conj(read(samples + n - lag), read(samples + n));
        return sum;
    };
    size_t n = 0;
    for (; n + width <= count; n += width)
        store_samples(
            sum_at(n, [](const gr_complex* from) INLINE_LAMBDA { return load_samples(from); }),
            sums + n);
    if (n == count)
        return;
    // The rest goes through the same instructions, so that its rounding is the same.
    std::array<gr_complex, width> rest{};
    const auto read_rest = [&](const gr_complex* from) INLINE_LAMBDA {
        std::copy_n(from, count - n, rest.begin());
        return load_samples(rest.data());
    };
    store_samples(sum_at(n, read_rest), rest.data());
    std::copy_n(rest.begin(), count - n, sums + n);
}

void best_codewords(const Row* rows,
                    size_t length,
                    const std::vector<gr_complex>& words,
                    Score score,
                    Lanes<int32_t>& winners)
{
    static constexpr std::array by_length{best_of_length<2>, best_of_length<3>, best_of_length<4>,
                                          best_of_length<5>, best_of_length<6>, best_of_length<7>,
                                          best_of_length<8>};
    by_length.at(length - 2)(rows, words, score, winners);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(lag_products);
void lag_products(const std::vector<const gr_complex*>& antennas,
                  size_t lag,
                  size_t count,
                  gr_complex* sums)
{
    HWY_DYNAMIC_DISPATCH(lag_products)(antennas, lag, count, sums);
}

HWY_EXPORT(best_codewords);
void best_codewords(const Row* rows,
                    size_t length,
                    const std::vector<gr_complex>& words,
                    Score score,
                    Lanes<int32_t>& winners)
{
    HWY_DYNAMIC_DISPATCH(best_codewords)(rows, length, words, score, winners);
}

} // namespace gr::noncoherent::kernels
#endif
