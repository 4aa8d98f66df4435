// DC as a function of time: straight pieces, as few as the samples call for. Steady DC is one
// piece, averaged over the whole burst; a step starts a new one, and a curve takes many short ones.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

struct DcPiece {
    size_t begin = 0;
    size_t end = 0;
    /// DC at `begin`, and its change from sample to sample.
    gr_complex offset;
    gr_complex slope;

    gr_complex at(size_t sample) const
    {
        return offset + slope * static_cast<float>(sample - begin);
    }
};

using DcProfile = std::vector<DcPiece>;

/// The power of signal and noise after a matched filter, whatever the DC does now and then.
double power_beside_dc(const gr_complex* samples, size_t count, size_t sps);

/// `power` is that of everything but the DC, after a matched filter.
DcProfile fit_dc(const gr_complex* samples, size_t count, size_t sps, double power);

gr_complex mean_dc(const DcProfile& profile);

} // namespace gr::noncoherent
