// Means and variances of symbols whose bits are known only by their LLRs.
#include "modems/piloted.h"

#include "kernels/roots.h"
#include "modems/basis.h"
#include "modems/likelihood.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {

void expand_expectation(const Basis& basis, size_t blocks, Expectation samples)
{
    const size_t length = basis.block_len();
    kernels::Tile coordinates(basis.dimensions());
    kernels::Tile expanded(length);
    kernels::for_each_tile(blocks, [&](size_t first, size_t count) {
        gr_complex* means = samples.means + first * length;
        kernels::load_tile(means, count, coordinates, length);
        basis.expand(coordinates, expanded);
        kernels::store_tile(expanded, count, means);
    });
    for (size_t block = 0; block < blocks; ++block) {
        float* variances = samples.variances + block * length;
        const float total = std::reduce(variances, variances + basis.dimensions());
        std::fill_n(variances, length, total / static_cast<float>(length));
    }
}

void expect_psk(const float* llrs,
                size_t count,
                unsigned order,
                bool steps,
                float amplitude,
                Expectation symbols)
{
    const unsigned bits = floor_log2(order);
    std::array<double, kernels::max_psk_order> chances{};
    gr_complex origin = 1;
    for (size_t m = 0; m < count; ++m, llrs += bits) {
        label_chances(llrs, bits, chances.data());
        gr_complex mean;
        for (unsigned distance = 0; distance < order; ++distance)
            mean += static_cast<float>(chances[to_gray(distance)]) *
                    kernels::root_of_unity(distance, order);
        mean *= origin;
        if (steps)
            origin = mean;
        symbols.means[m] = amplitude * mean;
        symbols.variances[m] = square(amplitude) * std::max(1 - std::norm(mean), 0.0F);
    }
}

} // namespace gr::noncoherent
