// The frequency of one tone in a short series, in noise of unknown power.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

struct TurnSearch {
    /// In radians from one value to the next: the widest that is tried, and the RMS that is usual.
    double widest;
    double usual;
    /// In ln(likelihood), over no turn.
    double least_proof;
};

/// 0 unless the values leave little doubt of it. Whatever the tone leaves counts as noise, so a
/// phase that wanders proves little.
double strongest_turn(const Samples& values, const TurnSearch& search);

} // namespace gr::noncoherent
