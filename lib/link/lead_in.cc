// The scrambler's sequence as 4-PSK.
#include "link/lead_in.h"

#include "checks.h"
#include "dsp/pulse.h"
#include "fec/scrambler.h"

namespace gr::noncoherent {

std::vector<Samples> lead_in(const Link& link, int length)
{
    checked_range("lead_in", length, 0, most_lead_in);
    const size_t sps = link.settings().sps;
    // Its last pulses are cut short, so that no silence lies between it and the burst's ramp.
    std::vector<Samples> antennas = silence(link.tx_antennas(), length / sps + 1);
    const Bits& bits = scrambling_sequence();
    const auto part = [&](size_t n) { return bits[n % scrambler_period] != 0 ? -1.0F : 1.0F; };
    // Antennas take turns, as they do in a burst.
    for (size_t n = 0; n < antennas[0].size(); ++n)
        antennas[n % antennas.size()][n] =
            gr_complex(part(2 * n), part(2 * n + 1)) / std::sqrt(2.0F);
    for (Samples& antenna : antennas) {
        antenna = shaped(antenna, shaping_filter(sps), 0);
        antenna.resize(length);
    }
    return antennas;
}

} // namespace gr::noncoherent
