// The exhaustive PSK detector, and the limit of all exhaustive searches.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent {

/// Refuses a search over more than 2^24 candidates.
void check_exhaustive_size(size_t bits);

/// Chung's rule (24) as written: tries every block of phasors whose first is 1.
void psk_exhaustive(const kernels::Tile& samples,
                    size_t blocks,
                    unsigned order,
                    kernels::IndexTile& symbols);

} // namespace gr::noncoherent
