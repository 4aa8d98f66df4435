// Filters out another transmitter beside our band or in a part of it, for as long as it is there.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

/// In place, on samples without DC. Says whether there was one; if not, nothing changes.
bool excise_narrowband(gr_complex* samples, size_t count, size_t sps);

} // namespace gr::noncoherent
