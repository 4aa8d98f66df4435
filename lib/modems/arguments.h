// What every user of a modem must check before calling it.
#pragma once

#include "checks.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

inline float checked_noise_var(double noise_var)
{
    return static_cast<float>(checked_range("noise_var", noise_var, 1e-36, 1e36));
}

inline double checked_gain(double gain) { return checked_range("gain", gain, 1e-18, 1e18); }
inline double checked_phase(double phase) { return checked_range("phase", phase, -1e6, 1e6); }

inline size_t checked_rx_antennas(const Modem& modem, int antennas)
{
    if (modem.max_rx_antennas() == 1 && antennas != 1)
        refuse("{:.80} takes one receive antenna, not {}", modem.text(), antennas);
    return checked_range("rx_antennas", antennas, 1, static_cast<int>(modem.max_rx_antennas()));
}

} // namespace gr::noncoherent
