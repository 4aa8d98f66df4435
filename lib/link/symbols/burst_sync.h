// A whole burst's timing and carrier, from its known symbols.
#pragma once

#include "link/symbols/format.h"
#include "link/symbols/known_reader.h"

namespace gr::noncoherent::symbol_link {

struct BurstSync {
    Lock lock;
    /// All the known symbols, in the units of the samples. A user's bursts have no closing.
    KnownFit training;
    std::optional<KnownFit> closing;
};

/// The symbols before or after its nominal time at which the closing is looked for.
size_t closing_reach(const Format& format);

/// For one of our bursts. The clock is the straight line from training to closing, so the payload
/// need show no timing at all. None if the closing is not there.
std::optional<BurstSync> sync_by_both_ends(const SampleBuffer& samples,
                                           const kernels::FilterBank& filter,
                                           const Format& format,
                                           const Header& header,
                                           Lock lock);

} // namespace gr::noncoherent::symbol_link
