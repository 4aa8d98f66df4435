// A steady error of the symbol clock, from symbols of which nothing is known, through any paths.
#pragma once

#include "link/sync/symbols.h"

namespace gr::noncoherent {

/// The share by which the symbols lie further apart than they were read. 0 unless they leave little
/// doubt of it. `halves` are as `read_halves` gives them.
double clock_error_of(const Symbols& halves);

} // namespace gr::noncoherent
