// Computes the weights and the traces of a window's pairs.
#include "modems/space_time/window.h"

#include "numbers.h"

#include <utility>

namespace gr::noncoherent::space_time {

std::vector<double> jakes_weights(size_t window, double doppler, double snr)
{
    std::vector<std::vector<double>> matrix(window, std::vector<double>(window));
    for (size_t i = 0; i < window; ++i)
        for (size_t j = 0; j <= i; ++j)
            matrix[i][j] = matrix[j][i] =
                std::cyl_bessel_j(0, two_pi * doppler * static_cast<double>(i - j)) +
                (i == j ? 1 / snr : 0);

    // Gauss-Jordan inversion in place. The matrix is positive definite, so it needs no pivoting.
    for (size_t pivot = 0; pivot < window; ++pivot) {
        const double divisor = std::exchange(matrix[pivot][pivot], 1);
        for (double& value : matrix[pivot])
            value /= divisor;
        for (size_t row = 0; row < window; ++row) {
            const double factor = row == pivot ? 0 : std::exchange(matrix[row][pivot], 0);
            for (size_t column = 0; column < window; ++column)
                matrix[row][column] -= factor * matrix[pivot][column];
        }
    }

    const double without_doppler = square(snr) / (1 + static_cast<double>(window) * snr);
    std::vector<double> weights;
    for (size_t later = 1; later < window; ++later)
        for (size_t earlier = 0; earlier < later; ++earlier)
            weights.push_back(-matrix[earlier][later] / without_doppler);
    return weights;
}

WindowTraces::WindowTraces(const Group& group, size_t window)
    : group_(group),
      window_(window),
      products_(pair_count(window) * group.antennas()),
      traces_(pair_count(window) * group.order())
{
}

bool WindowTraces::load(const Inputs& samples)
{
    const size_t antennas = group_.antennas();
    std::fill(products_.begin(), products_.end(), 0);
    for (const gr_complex* second : samples) {
        const gr_complex* first = second - antennas;
        auto product = products_.begin();
        for (size_t later = 1; later < window_; ++later)
            for (size_t earlier = 0; earlier < later; ++earlier)
                for (size_t i = 0; i < antennas; ++i)
                    *product++ += gr_complexd(first[earlier * antennas + i]) *
                                  std::conj(gr_complexd(first[later * antennas + i]));
    }
    scale_ = 0;
    for (const gr_complexd product : products_)
        scale_ += std::sqrt(std::norm(product));
    if (!std::isnormal(scale_))
        return false;

    auto trace = traces_.begin();
    for (size_t pair = 0; pair < pair_count(window_); ++pair)
        for (int step = 0; step < group_.order(); ++step)
            *trace++ = group_.trace(step, &products_[pair * antennas]) * (1 / scale_);
    return true;
}

} // namespace gr::noncoherent::space_time
