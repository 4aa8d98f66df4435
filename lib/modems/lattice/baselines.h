// The detectors that Ryan, Collings and Clarkson compare theirs with, one block at a time. Each
// offers its candidates to a selector, and returns their number.
#pragma once

#include "modems/lattice/selector.h"

namespace gr::noncoherent::lattice {

/// The nearest word of each gain.
size_t search_grid(const Code& code,
                   const Coordinates& coordinates,
                   const std::vector<gr_complexd>& gains,
                   gr_complexd unit,
                   Selector& selector);

/// Every phase, at amplitudes that are evenly spread over a Rayleigh channel of mean power 1.
std::vector<gr_complexd>
rayleigh_grid(const Code& code, const std::vector<gr_complexd>& phases, size_t amplitudes);

/// The constellation's points, grouped by their energy.
using Rings = std::vector<std::vector<std::array<int32_t, 2>>>;
Rings rings_of(const Code& code);

/// The quantisation-based receiver: every sequence of rings, with each symbol's position on its
/// ring decided coherently at each phase.
size_t search_rings(const Code& code,
                    const Coordinates& coordinates,
                    const Rings& rings,
                    const std::vector<gr_complexd>& phases,
                    gr_complexd unit,
                    Selector& selector);

size_t search_all(const Code& code, const Coordinates& coordinates, Selector& selector);

} // namespace gr::noncoherent::lattice
