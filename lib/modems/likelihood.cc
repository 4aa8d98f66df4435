// From likelihoods of symbols to LLRs of bits.
#include "modems/likelihood.h"

#include "kernels/psk.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {

// std::cyl_bessel_i overflows from 713 on, and takes microseconds.
double log_bessel_i0(double x)
{
    // From here on the asymptotic series is as exact as the float that an LLR ends up in.
    constexpr double asymptotic_from = 12;
    constexpr double float_precision = 1e-7;
    if (x < asymptotic_from) {
        double sum = 1;
        double term = 1;
        for (int k = 1; term > float_precision * sum; ++k) {
            term *= square(x) / (4 * k * k);
            sum += term;
        }
        return std::log(sum);
    }
    const double r = 1 / (8 * x);
    return x + std::log((1 + r * (1 + r * (4.5 + r * 37.5))) / std::sqrt(two_pi * x));
}

void to_relative_likelihoods(std::vector<double>& values)
{
    if (std::isnan(std::accumulate(values.begin(), values.end(), 0.0))) {
        std::fill(values.begin(), values.end(), 1);
        return;
    }
    const double top = *std::max_element(values.begin(), values.end());
    for (double& value : values)
        value = value < top ? std::exp(value - top) : 1;
}

void label_llrs(const double* likelihoods, unsigned bits, float* llrs)
{
    for (unsigned bit = 0; bit < bits; ++bit) {
        std::array<double, 2> sums{};
        for (size_t label = 0; label < size_t{1} << bits; ++label)
            sums[label >> (bits - 1 - bit) & 1U] += likelihoods[label];
        const double llr = sums[1] == sums[0] ? 0 : std::log(sums[1]) - std::log(sums[0]);
        llrs[bit] =
            static_cast<float>(std::clamp<double>(llr, -kernels::max_llr, kernels::max_llr));
    }
}

} // namespace gr::noncoherent
