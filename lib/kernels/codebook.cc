#include "kernels/codebook.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/codebook.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

HWY_INLINE void
add_product_vector(const gr_complex* earlier, const gr_complex* later, gr_complex* sums)
{
    store_samples(load_samples(sums) + times_conj(load_samples(earlier), load_samples(later)),
                  sums);
}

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

void add_products(const gr_complex* earlier,
                  const gr_complex* later,
                  size_t count,
                  gr_complex* sums)
{
    size_t n = 0;
    for (; n + width <= count; n += width)
        add_product_vector(earlier + n, later + n, sums + n);
    if (n == count)
        return;
    // The rest goes through the same instructions, so that its rounding is the same.
    std::array<std::array<gr_complex, width>, 3> rest;
    std::copy(earlier + n, earlier + count, rest[0].begin());
    std::copy(later + n, later + count, rest[1].begin());
    std::copy(sums + n, sums + count, rest[2].begin());
    add_product_vector(rest[0].data(), rest[1].data(), rest[2].data());
    std::copy_n(rest[2].begin(), count - n, sums + n);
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

HWY_EXPORT(add_products);
void add_products(const gr_complex* earlier,
                  const gr_complex* later,
                  size_t count,
                  gr_complex* sums)
{
    HWY_DYNAMIC_DISPATCH(add_products)(earlier, later, count, sums);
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
