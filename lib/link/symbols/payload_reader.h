// A burst's payload as symbols, with the radio's faults left in.
#pragma once

#include "link/symbols/burst_sync.h"

namespace gr::noncoherent::symbol_link {

/// Fills in all but the number.
SymbolBurst read_payload(const SampleBuffer& samples,
                         const kernels::FilterBank& filter,
                         const Format& format,
                         const BurstSync& burst,
                         Removal removal);

} // namespace gr::noncoherent::symbol_link
