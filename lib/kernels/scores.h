// Correlation of a tile of blocks with every word of a codebook.
#pragma once

#include "kernels/codebook.h"

namespace gr::noncoherent::kernels {

/// scores[k] gets the score of the sum of word k [i] * samples[i]. `words` holds one word for
/// each score, one after another.
void score_words(const Tile& samples,
                 const std::vector<gr_complex>& words,
                 Score score,
                 RealTile& scores);

/// The first k with the greatest scores[k] + biases[k].
void best_scores(const RealTile& scores, const std::vector<float>& biases, Lanes<int32_t>& winners);

} // namespace gr::noncoherent::kernels
