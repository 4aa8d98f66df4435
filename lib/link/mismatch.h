#pragma once

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// What to tell the user of bursts that this link cannot read; empty if there were none.
inline std::string mismatch(const Counters& counters, const Link& link)
{
    if (counters.other_modem > 0)
        return "bursts arrived from another modem; this receiver is set to " +
               link.settings().modem->text();
    if (counters.other_format > 0)
        return "bursts arrived in a later frame format; update gr-noncoherent to read them";
    return "";
}

} // namespace gr::noncoherent
