// A steady rise of the carrier's frequency, from known symbols.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/tx_antennas.h"

namespace gr::noncoherent {

/// In radians per symbol, in each symbol. 0 unless the symbols leave no doubt of it.
double drift_of(const Symbols& received, const Samples& known, TxAntennas tx);

/// The same for one that is too slow for the training symbols to show. `pilots` has one pilot or
/// one pair in each block, and is 0 elsewhere.
double
drift_by_pilots(const Symbols& received, const Samples& pilots, size_t block_len, TxAntennas tx);

} // namespace gr::noncoherent
