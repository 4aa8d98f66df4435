// The two ways in which a posterior of the symbols goes back to an equaliser. In both, the
// posterior's first symbol is the one at `offset` of what the demodulator has `seen`.
#pragma once

#include "link/estimate/soft_symbols.h"
#include "link/sync/symbols.h"

namespace gr::noncoherent {

/// Takes out of a `part` of the posterior what it owes to the noise, and keeps what the code and
/// the constellation have added. That replaces the prior in `beliefs`, but for its pilots.
void make_extrinsic(const SoftSymbols& posterior,
                    const Equalised& seen,
                    size_t offset,
                    Range part,
                    size_t tx_antennas,
                    SoftSymbols& beliefs);

/// Corrects the amplitudes and the noise of a new output. A fit to extrinsic beliefs alone would
/// not do: their scale follows that of the decoder's input, so it would swing from round to round.
void calibrate(const SoftSymbols& posterior, size_t offset, Equalised& seen);

} // namespace gr::noncoherent
