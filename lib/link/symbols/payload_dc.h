// DC during a burst's payload. The symbols may have a mean of their own, as on-off keying has, and
// near an offset of 0 that looks just like DC. So the known symbols have the last word.
#pragma once

#include "link/estimate/dc_estimator.h"
#include "link/symbols/burst_sync.h"

namespace gr::noncoherent::symbol_link {

/// `span` holds the payload's samples.
SampleDc payload_dc(const SampleBuffer& samples, Span span, const BurstSync& burst, size_t sps);

} // namespace gr::noncoherent::symbol_link
