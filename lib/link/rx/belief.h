// A payload's symbols beside the bits that they are believed to carry. Each step takes a belief and
// returns a better one.
#pragma once

#include "link/frame/format.h"
#include "link/rx/channel_estimator.h"

namespace gr::noncoherent {

struct Belief {
    Symbols symbols;
    /// The modem's bits, and the symbols that they would be sent as.
    Bits bits;
    Samples sent;
    ChannelEstimate channel;
    /// The mean of the DC that has been cancelled on the first antenna.
    gr_complex cancelled_dc;
};

ChannelEstimator estimator_for(const Modem& modem);

Belief with_bits(Belief belief, Bits bits, const FramePlan& plan);

/// The first estimate of DC had the signal for noise. This one has the believed signal taken off.
Belief with_dc_cancelled(Belief belief, const FramePlan& plan);

} // namespace gr::noncoherent
