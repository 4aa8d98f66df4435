// Where in a band a signal of the given symbol rate may lie.
#pragma once

#include "continuous/recent_band.h"

namespace gr::noncoherent {

struct SpectralPeak {
    /// In cycles per symbol.
    double centre;
    double level_db;
};

/// Those in the power spectrum that are about one symbol rate wide, the strongest first. Tones make
/// none.
std::vector<SpectralPeak> find_spectral_peaks(const RecentBand& band);

} // namespace gr::noncoherent
