// Scalar arithmetic on log-likelihoods.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent {

/// ln I0(x): the likelihood of a correlation whose phase is unknown.
double log_bessel_i0(double x);

/// Takes log-likelihoods to likelihoods relative to the greatest. If any is NaN, all become 1.
void to_relative_likelihoods(std::vector<double>& values);

/// The LLR of each bit, highest first, given the likelihood of every label of `bits` bits.
void label_llrs(const double* likelihoods, unsigned bits, float* llrs);

} // namespace gr::noncoherent
