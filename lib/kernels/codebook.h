// Search of a small codebook, with one received symbol in each lane.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// sums[n] is the sum over the antennas of sample n - lag times the conjugate of sample n, for
/// exactly `count` samples.
void lag_products(const std::vector<const gr_complex*>& antennas,
                  size_t lag,
                  size_t count,
                  gr_complex* sums);

enum class Score { magnitude, real_part };

/// The first codeword with the best score of the sum of word[i] * rows[i]. `words` holds the
/// codewords one after another, each of `length` values, which is 2 to 8.
void best_codewords(const Row* rows,
                    size_t length,
                    const std::vector<gr_complex>& words,
                    Score score,
                    Lanes<int32_t>& winners);

} // namespace gr::noncoherent::kernels
