// Explains a run of unknown PSK symbols: their phase, their size, and the DC that is left in them.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

/// `points` raised to the power of the order, which takes the data off. The size is only squared,
/// and limited, which keeps impulses in their place. Empty for silence.
Samples without_modulation(const gr_complex* points, size_t count, unsigned order);

struct PskFit {
    /// For each symbol, as unit phasors: the carrier, and the decision times the carrier.
    Samples carrier;
    Samples decided;
    /// The symbols' power, and that of all that the fit leaves unexplained.
    double power = 0;
    double residual = 0;
};

PskFit fit_psk(const Samples& symbols, unsigned order);

/// Takes off what the decisions show to be a multiple of `tone` that changes at a steady rate.
/// Both arrays have two points a symbol, and the symbols are the even ones.
void remove_tone(Samples& points, const Samples& tone, unsigned order);

Samples even_points(const Samples& points);

} // namespace gr::noncoherent
