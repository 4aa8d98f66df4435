// Sums over a window of symbols that are known only by their means and variances.
// link/estimate/soft_estimator.h has the model.
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstddef>

namespace gr::noncoherent::kernels {

struct SoftWindow {
    const gr_complex* received;
    const gr_complex* means;
    const float* variances;
    size_t count;
    bool is_posterior;
    /// The channel's amplitude and noise, as far as they are known.
    float amplitude;
    float noise;
};

struct SoftCorrelation {
    /// The gain is their ratio, and its variance 1 / weight.
    gr_complex sum;
    float weight;
    /// The weights times their symbols' positions in the window.
    float moment;
};

SoftCorrelation correlate_softly(const SoftWindow& window);

/// A symbol's excess is its squared error, less the variance that the error should have.
struct Excess {
    float sum;
    float variance;
    /// The noise is too low by their ratio.
    float weighted_sum;
    float weight;
};

Excess excess_of(const SoftWindow& window);

} // namespace gr::noncoherent::kernels
