// Scalar arithmetic on log-likelihoods.
#pragma once

#include "kernels/psk.h"

#include <cmath>
#include <vector>

namespace gr::noncoherent {

/// ln I0(x): the likelihood of a correlation whose phase is unknown.
double log_bessel_i0(double x);

/// Takes log-likelihoods to likelihoods relative to the greatest. If any is NaN, all become 1.
void to_relative_likelihoods(std::vector<double>& values);

/// NaN says nothing.
inline float limited_prior(float llr)
{
    return std::isnan(llr) ? 0 : std::clamp(llr, -kernels::max_prior, kernels::max_prior);
}

/// Writes the chance of every label of `bits` bits, from the LLR of each bit, highest first.
void label_chances(const float* priors, unsigned bits, double* chances);

/// The extrinsic LLR of each bit, highest first, given the likelihood of every label of `bits`
/// bits.
void label_llrs(const double* likelihoods,
                unsigned bits,
                float* llrs,
                const float* priors = nullptr);

} // namespace gr::noncoherent
