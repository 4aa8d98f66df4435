// The root-raised-cosine pulse, as the filters of both ends.
#pragma once

#include "antennas.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// The signal's band is wider than the symbol rate by this share.
constexpr double rolloff = 0.35;

/// Symbols that the pulse extends to either side.
constexpr size_t pulse_reach = 6;

/// The packet link's, unless another is given.
struct PulseShape {
    double rolloff = noncoherent::rolloff;
    size_t reach = pulse_reach;
};

/// So timing is rounded by a 64th of a sample at worst, which is under 1% of a symbol.
constexpr size_t receiver_phases = 32;

/// The slope of the pulse after both filters, one symbol before its peak.
constexpr double pulse_slope = 0.89;

/// The pulse after both filters, so many half symbols from its peak; and its spectrum at a
/// frequency in cycles per symbol. Both peak at 1.
float raised_cosine(int half_symbols);
float raised_cosine_spectrum(double frequency);

/// Takes symbols to samples of the same power.
kernels::FilterBank shaping_filter(size_t sps, PulseShape shape = {});

/// One burst's samples. Its first symbol peaks as far in as the filter reaches, and it ends in so
/// many symbols of silence.
Samples shaped(const Samples& symbols, const kernels::FilterBank& shaping, size_t guard_symbols);

/// Takes those samples back to the symbols.
kernels::FilterBank
matched_filter(size_t sps, PulseShape shape = {}, size_t phases = receiver_phases);

/// The matched filter less its response to DC. A step of DC disturbs it for its own length only.
kernels::FilterBank dc_blind_filter(size_t sps);

} // namespace gr::noncoherent
