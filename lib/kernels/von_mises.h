// The product of two von Mises densities, which is how two beliefs about a phase combine.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

/// A concentration is about the inverse of a variance. Each lane has a prediction of its own.
struct PhasePredictions {
    Lanes<float> concentrations;
    /// From the predicted phase to the observed one, from -pi to pi.
    Lanes<float> differences;
};

struct CombinedPhases {
    Lanes<float> concentrations;
    /// From the predicted phase.
    Lanes<float> shifts;
    /// -2 ln of the observation's likelihood, but for a term that all lanes share.
    Lanes<float> costs;
};

void combine_phases(const PhasePredictions& predicted,
                    size_t lanes,
                    float observed_concentration,
                    CombinedPhases& combined);

} // namespace gr::noncoherent::kernels
