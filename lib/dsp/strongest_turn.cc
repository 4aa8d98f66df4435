// Tries turns on a grid, and takes the one that explains most.
#include "dsp/strongest_turn.h"

#include "numbers.h"

namespace gr::noncoherent {

double strongest_turn(const Samples& values, const TurnSearch& search)
{
    // The nearest trial then leaves a tenth of a radian at either end.
    constexpr size_t oversampling = 16;
    // Of the energy. It keeps the logarithm finite.
    constexpr double least_left = 1e-4;

    const auto count = static_cast<double>(values.size());
    double energy = 0;
    for (const gr_complex value : values)
        energy += std::norm(gr_complexd(value));
    if (!std::isnormal(energy))
        return 0;
    const double stride = two_pi / oversampling / count;
    const auto merit = [&](double angle) {
        const gr_complexd back = std::polar(1.0, -angle);
        gr_complexd sum;
        for (auto value = values.rbegin(); value != values.rend(); ++value)
            sum = sum * back + gr_complexd(*value);
        const double left = std::max(1 - std::norm(sum) / count / energy, least_left);
        return -(count - 1) * std::log(left) - square(angle / search.usual) / 2;
    };
    const auto most_strides = static_cast<int>(search.widest / stride);
    std::pair best(merit(0) + search.least_proof, 0.0);
    for (int strides = -most_strides; strides <= most_strides; ++strides)
        best = std::max(best, {merit(strides * stride), strides * stride});
    return best.second;
}

} // namespace gr::noncoherent
