// What the multiple-symbol detectors know of each pair of matrices in a window.
#pragma once

#include "modems/space_time/group.h"
#include "modems/space_time/tree_search.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent::space_time {

/// The weights -b[i, j] of equation (17) of Gao et al., one for each pair, over their value without
/// Doppler. `doppler` is in cycles a matrix.
std::vector<double> jakes_weights(size_t window, double doppler, double snr);

/// All that the multiple-symbol rules need of one window: for each pair of matrices and each
/// step between their states, tr(V[step] X[i] X[j]^H). The traces are scaled to be about 1 in sum.
class WindowTraces
{
public:
    WindowTraces(const Group& group, size_t window);

    /// `samples` point at the window's second matrix. False if the window is empty or not finite.
    bool load(const Inputs& samples);

    size_t window() const { return window_; }
    const Group& group() const { return group_; }
    const gr_complexd* of_pair(size_t pair) const { return &traces_[pair * group_.order()]; }
    /// What the traces were divided by.
    double scale() const { return scale_; }

private:
    const Group& group_;
    size_t window_;
    std::vector<gr_complexd> products_;
    std::vector<gr_complexd> traces_;
    double scale_ = 0;
};

} // namespace gr::noncoherent::space_time
