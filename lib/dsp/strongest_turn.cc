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
    const auto most_strides = static_cast<size_t>(search.widest / stride);
    const auto angle_of = [&](size_t trial) {
        return (static_cast<double>(trial) - static_cast<double>(most_strides)) * stride;
    };
    // Horner's rule for all trials at once, with the parts apart, which becomes vector code.
    const size_t trials = 2 * most_strides + 1;
    std::vector<float> cosines(trials);
    std::vector<float> sines(trials);
    std::vector<float> re(trials);
    std::vector<float> im(trials);
    const gr_complexd onward = std::polar(1.0, -stride);
    gr_complexd back = std::polar(1.0, -angle_of(0));
    for (size_t n = 0; n < trials; ++n, back *= onward) {
        cosines[n] = static_cast<float>(back.real());
        sines[n] = static_cast<float>(back.imag());
    }
    for (auto value = values.rbegin(); value != values.rend(); ++value) {
        const gr_complex next(gr_complexd(*value) / std::sqrt(count * energy));
        for (size_t n = 0; n < trials; ++n) {
            const float turned = re[n] * cosines[n] - im[n] * sines[n] + next.real();
            im[n] = re[n] * sines[n] + im[n] * cosines[n] + next.imag();
            re[n] = turned;
        }
    }
    const auto merit = [&](size_t n) {
        const double left = std::max(1.0 - square(re[n]) - square(im[n]), least_left);
        return -(count - 1) * std::log(left) - square(angle_of(n) / search.usual) / 2;
    };
    std::pair best(merit(most_strides) + search.least_proof, 0.0);
    for (size_t n = 0; n < trials; ++n)
        best = std::max(best, {merit(n), angle_of(n)});
    return best.second;
}

} // namespace gr::noncoherent
