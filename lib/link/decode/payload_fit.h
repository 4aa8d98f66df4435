// A payload's symbols, what is believed to have been sent in them, and the channel that fits both.
// Each step returns a better fit.
#pragma once

#include "link/estimate/training.h"

namespace gr::noncoherent {

struct PayloadFit {
    Symbols symbols;
    /// The modem's hard decisions, if `sent` rests on those.
    Bits bits;
    SoftSymbols sent;
    ChannelEstimate channel;
    /// The mean of the DC that has been cancelled on the first antenna.
    gr_complex cancelled_dc;
};

ChannelEstimator estimator_for(const Modem& modem);
/// The symbols up to the end of the last window.
size_t capacity_for(const FramePlan& plan);

/// Reads interval by interval, each with the timing and the carrier that those before it have
/// shown. It goes by the format's pilots, or else by the modem's hard decisions. `tracker` moves
/// from the end of the header to that of the payload.
PayloadFit read_through(const SymbolReader& reader,
                        const Burst& burst,
                        const Symbols& reference,
                        Tracker& tracker);

PayloadFit refitted(PayloadFit fit, const FramePlan& plan);
PayloadFit with_bits(PayloadFit fit, Bits bits, const FramePlan& plan);

/// The first estimate of DC had the signal for noise. This one has the believed signal taken off.
PayloadFit with_dc_cancelled(PayloadFit fit, const FramePlan& plan);

} // namespace gr::noncoherent
