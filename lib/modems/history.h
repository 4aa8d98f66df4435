// Lets a differential detector see the samples of its last call.
#pragma once

#include "antennas.h"

#include <algorithm>

namespace gr::noncoherent {

/// For a differential detector, which reads `history` samples before each run. `memory` starts with
/// those of every antenna, and is brought up to date.
///
/// Calls `use(samples, first, length)` on the first `lead` of `count` samples, which are copied
/// behind their history, and then on the rest, which have theirs already.
template <class Use>
void with_history(
    const Inputs& samples, size_t count, size_t history, size_t lead, Memory& memory, Use use)
{
    lead = std::min(lead, count);
    Samples joined(samples.size() * (history + lead));
    Inputs starts;
    for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
        gr_complex* start =
            std::copy_n(&memory[antenna * history], history, &joined[antenna * (history + lead)]);
        const gr_complex* end = std::copy_n(samples[antenna], lead, start);
        if (lead < count)
            end = samples[antenna] + count;
        std::copy(end - history, end, &memory[antenna * history]);
        starts.push_back(start);
    }
    use(starts, 0, lead);
    use(advanced(samples, lead), lead, count - lead);
}

} // namespace gr::noncoherent
