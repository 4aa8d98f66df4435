// From likelihoods of symbols to LLRs of bits.
#include "modems/likelihood.h"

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

void label_chances(const float* priors, unsigned bits, double* chances)
{
    chances[0] = 1;
    for (size_t bit = 0, known = 1; bit < bits; ++bit, known *= 2) {
        const double odds = std::exp(limited_prior(priors[bits - 1 - bit]));
        const double of_zero = 1 / (1 + odds);
        for (size_t label = 0; label < known; ++label) {
            chances[label] *= of_zero;
            chances[known + label] = chances[label] * odds;
        }
    }
}

void label_llrs(const double* likelihoods, unsigned bits, float* llrs, const float* priors)
{
    const size_t labels = size_t{1} << bits;
    if (priors != nullptr) {
        thread_local std::vector<double> posteriors;
        posteriors.resize(labels);
        label_chances(priors, bits, posteriors.data());
        std::transform(likelihoods, likelihoods + labels, posteriors.begin(), posteriors.begin(),
                       std::multiplies<>());
        likelihoods = posteriors.data();
    }
    for (unsigned bit = 0; bit < bits; ++bit) {
        std::array<double, 2> sums{};
        for (size_t label = 0; label < labels; ++label)
            sums[label >> (bits - 1 - bit) & 1U] += likelihoods[label];
        const double own = priors != nullptr ? limited_prior(priors[bit]) : 0;
        const double llr = sums[0] + sums[1] == 0 ? 0 : std::log(sums[1] / sums[0]) - own;
        llrs[bit] =
            static_cast<float>(std::clamp<double>(llr, -kernels::max_llr, kernels::max_llr));
    }
}

} // namespace gr::noncoherent
