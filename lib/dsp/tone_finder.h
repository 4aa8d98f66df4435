// Finds steady tones among noise, bursts and DC.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

struct Tone {
    /// In radians per sample, with its standard error.
    double frequency;
    double frequency_error;
    double power;
};

/// The strongest first. Those of under four cycles in `count` samples are left to the fit of DC.
NONCOHERENT_API std::vector<Tone> find_tones(const gr_complex* samples, size_t count);

} // namespace gr::noncoherent
