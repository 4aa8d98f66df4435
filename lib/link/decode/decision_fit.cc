// Fits the channel again whenever the bits or the symbols change.
#include "link/decode/decision_fit.h"

#include "link/decode/payload_modem.h"
#include "link/estimate/flat_channel.h"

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

DecisionFit with_bits(DecisionFit decided, Bits bits, const FramePlan& plan)
{
    const ChannelEstimator estimator = estimator_for(*plan.modem);
    decided.bits = std::move(bits);
    decided.sent.resize(round_up(plan.payload_symbols(), estimator.window_len()));
    Remodulator(plan).modulate(decided.bits, decided.sent);
    decided.channel = estimator.fit(decided.symbols, decided.sent);
    return decided;
}

DecisionFit with_dc_cancelled(DecisionFit decided, const FramePlan& plan)
{
    const ChannelEstimator estimator = estimator_for(*plan.modem);
    auto [estimate, residual] = estimator.fit_with_residual(decided.symbols, decided.sent);
    const ResidualDc dc = dc_of_residual(std::move(residual), estimate.typical_noise());
    decided.symbols = cancel_dc(std::move(decided.symbols), dc);
    decided.cancelled_dc += dc.mean;
    decided.channel = estimator.fit(decided.symbols, decided.sent);
    return decided;
}

} // namespace gr::noncoherent
