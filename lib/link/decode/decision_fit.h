// A payload's symbols, the bits that they are decided to carry, and the channel that fits both.
// Each step returns a better fit.
#pragma once

#include "link/estimate/channel_estimator.h"
#include "link/frame/format.h"

namespace gr::noncoherent {

struct DecisionFit {
    Symbols symbols;
    /// The modem's bits, and the symbols that they would be sent as.
    Bits bits;
    Samples sent;
    ChannelEstimate channel;
    /// The mean of the DC that has been cancelled on the first antenna.
    gr_complex cancelled_dc;
};

ChannelEstimator estimator_for(const Modem& modem);

DecisionFit with_bits(DecisionFit decided, Bits bits, const FramePlan& plan);

/// The first estimate of DC had the signal for noise. This one has the decided signal taken off.
DecisionFit with_dc_cancelled(DecisionFit decided, const FramePlan& plan);

} // namespace gr::noncoherent
