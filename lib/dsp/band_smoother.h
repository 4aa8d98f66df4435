// Smooths noisy values of a gain that changes slowly, and finds out how slowly.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

/// One measurement of a complex gain in each step of time.
struct GainSeries {
    /// Each measurement times its weight, which is the inverse of its variance and may be 0.
    Samples weighted;
    std::vector<float> weights;
    /// The gain's mean power, as far as it is known.
    float power = 1;
};

/// A spectrum is taken as flat up to 1 / (2 `spacing`) cycles per step, and as empty beyond.
struct GainBand {
    /// In steps.
    double spacing;
    /// By how much it raises ln(likelihood) over gains that stand still.
    float evidence;
};

/// The one that explains all the series best. They are of one length.
GainBand likeliest_band(std::vector<GainSeries> series);

/// The gain of least mean squared error in each step.
Samples smoothed(const GainSeries& series, double spacing);

} // namespace gr::noncoherent
