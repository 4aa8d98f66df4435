// Vector correlation of blocks with every word of a codebook.
#include "kernels/scores.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/scores.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {

void score_words(const Tile& samples,
                 const std::vector<gr_complex>& words,
                 Score score,
                 RealTile& scores)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Real scale = unit_scale(samples.data(), samples.size(), lane);
        const Real size = splat(1) / scale;
        const gr_complex* weight = words.data();
        for (Lanes<float>& result : scores) {
            Complex sum = complex_zero();
            for (const Row& row : samples)
                sum = sum + load(row, lane) * splat(*weight++);
            store(score == Score::real_part ? sum.re : hn::Sqrt(norm(sum * scale)) * size, result,
                  lane);
        }
    }
}

void best_scores(const RealTile& scores, const std::vector<float>& biases, Lanes<int32_t>& winners)
{
    for (size_t lane = 0; lane < tile_width; lane += width) {
        Real best = splat(-std::numeric_limits<float>::infinity());
        Index winner = splat_index(0);
        for (size_t k = 0; k < scores.size(); ++k) {
            const Real total = load(scores[k], lane) + splat(biases[k]);
            const Mask better = total > best;
            winner = select(better, splat_index(static_cast<int32_t>(k)), winner);
            best = hn::IfThenElse(better, total, best);
        }
        store(winner, winners, lane);
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(score_words);
void score_words(const Tile& samples,
                 const std::vector<gr_complex>& words,
                 Score score,
                 RealTile& scores)
{
    HWY_DYNAMIC_DISPATCH(score_words)(samples, words, score, scores);
}

HWY_EXPORT(best_scores);
void best_scores(const RealTile& scores, const std::vector<float>& biases, Lanes<int32_t>& winners)
{
    HWY_DYNAMIC_DISPATCH(best_scores)(scores, biases, winners);
}

} // namespace gr::noncoherent::kernels
#endif
