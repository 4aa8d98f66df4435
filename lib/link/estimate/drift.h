// A steady rise of the carrier's frequency, from known symbols.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/tx_antennas.h"

namespace gr::noncoherent {

/// In radians per symbol, in each symbol. 0 unless the symbols leave no doubt of it.
double drift_of(const Symbols& received, const Samples& known, TxAntennas tx);

} // namespace gr::noncoherent
