// What to tell the user of bursts that a link cannot read.
#pragma once

#include "link/ends.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// Empty if there were none. The text changes only when the conclusion does.
inline std::string mismatch(const Counters& counters, const Link& link)
{
    // One damaged header in 4096 passes its check, and then mostly names another format. So one or
    // two such headers prove nothing. Nor do more, beside a hundred times as many that failed.
    constexpr uint64_t convincing_bursts = 3;
    constexpr uint64_t failures_for_each_fluke = 100;
    const auto beyond_chance = [&](uint64_t bursts) {
        return bursts * failures_for_each_fluke > counters.header_failures;
    };

    if (beyond_chance(counters.other_modem)) {
        static const std::string default_modem = own_modem({})->text();
        const std::string ours = own_modem(link.settings())->text();
        return "bursts arrived from another modem; this receiver is set to " + ours +
               ", and both ends need the same" +
               (ours == default_modem ? "" : ". A link that is given none uses " + default_modem);
    }
    if (!beyond_chance(counters.other_format))
        return "";
    return counters.other_format < convincing_bursts
               ? "a header could not be read; it was damaged, or is in a later frame format"
               : "bursts arrived in a later frame format; update gr-noncoherent to read them";
}

} // namespace gr::noncoherent
