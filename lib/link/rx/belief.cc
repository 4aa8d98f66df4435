// Fits the channel again whenever the bits or the symbols change.
#include "link/rx/belief.h"

#include "link/rx/flat_channel.h"
#include "link/rx/payload_modem.h"

namespace gr::noncoherent {

/// A window is one block. Those of a differential modem, and single samples, are too short to fit a
/// gain to.
ChannelEstimator estimator_for(const Modem& modem)
{
    return {modem.reference_len() == 0 && modem.block_len() > 1
                ? modem.block_len()
                : round_up(least_window_symbols * modem.tx_antennas(), modem.block_len()),
            modem.tx_antennas()};
}

Belief with_bits(Belief belief, Bits bits, const FramePlan& plan)
{
    const ChannelEstimator estimator = estimator_for(*plan.modem);
    belief.bits = std::move(bits);
    belief.sent.resize(round_up(plan.payload_symbols(), estimator.window_len()));
    Remodulator(plan).modulate(belief.bits, belief.sent);
    belief.channel = estimator.fit(belief.symbols, belief.sent);
    return belief;
}

Belief with_dc_cancelled(Belief belief, const FramePlan& plan)
{
    const ChannelEstimator estimator = estimator_for(*plan.modem);
    auto [estimate, residual] = estimator.fit_with_residual(belief.symbols, belief.sent);
    const ResidualDc dc = dc_of_residual(std::move(residual), estimate.typical_noise());
    belief.symbols = cancel_dc(std::move(belief.symbols), dc);
    belief.cancelled_dc += dc.mean;
    belief.channel = estimator.fit(belief.symbols, belief.sent);
    return belief;
}

} // namespace gr::noncoherent
