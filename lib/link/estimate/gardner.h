// A timing error that needs no knowledge of the symbols or of their phase.
#pragma once

#include "dsp/pulse.h"
#include "link/estimate/symbol_reader.h"
#include "link/sync/timing_tracker.h"

namespace gr::noncoherent {

/// The timing error in the last interval of `symbols`, which `reader` has appended along with
/// `halfway`. `training_noise` is the noise's share of the power during the training symbols.
TimingError gardner_error(const SymbolReader& reader,
                          const Symbols& symbols,
                          const Symbols& halfway,
                          float training_noise,
                          PulseShape pulse = {});

} // namespace gr::noncoherent
