// Fits the channel along the first reading, and again whenever the beliefs or the symbols change.
#include "link/decode/payload_fit.h"

#include "link/decode/beliefs.h"
#include "link/estimate/flat_channel.h"
#include "link/estimate/gardner.h"

namespace gr::noncoherent {
namespace {

/// In symbols. Over so many, a settling oscillator's frequency moves by 0.01 radians per symbol.
constexpr size_t shortest_interval = 64;

/// Between updates of timing and carrier. In 512 symbols a clock 100 ppm off moves by 5% of one,
/// which decisions on 2 bits per symbol tolerate. Each further bit, up to 6, halves the interval.
size_t longest_interval(const Modem& modem, bool by_pilots)
{
    constexpr size_t for_two_bits = 512;
    constexpr size_t for_pilots = 256;
    const size_t bits_per_symbol = divide_up(modem.bits_per_block(), modem.block_len());
    return by_pilots ? for_pilots : for_two_bits >> (std::clamp<size_t>(bits_per_symbol, 2, 6) - 2);
}

/// The symbol about which the energy of a window's means lies.
double centre_of(const Samples& means, size_t window_len)
{
    double moment = 0;
    for (size_t n = 0; n < window_len; ++n)
        moment += static_cast<double>(n) * std::norm(means[n]);
    return moment / kernels::energy_of(means.data(), window_len);
}

} // namespace

/// A window is one block. Those of a differential modem, and single samples, are too short to fit a
/// gain to.
ChannelEstimator estimator_for(const Modem& modem)
{
    return {modem.reference_len() == 0 && modem.block_len() > 1
                ? modem.block_len()
                : round_up(least_window_symbols * modem.tx_antennas(), modem.block_len()),
            modem.tx_antennas()};
}

size_t capacity_for(const FramePlan& plan)
{
    return round_up(plan.payload_symbols(), estimator_for(*plan.modem).window_len());
}

PayloadFit read_through(const SymbolReader& reader,
                        const Burst& burst,
                        const Symbols& reference,
                        Tracker& tracker)
{
    const FramePlan& plan = burst.plan;
    const Modem& modem = *plan.modem;
    const bool by_pilots = plan.format->has_pilots(plan);
    const float noise = burst.training_noise();
    const ChannelEstimator estimator = estimator_for(modem);
    const size_t total = plan.payload_symbols();
    const size_t window_len = estimator.window_len();
    const size_t longest = std::max<size_t>(longest_interval(modem, by_pilots) / window_len, 1);
    const size_t capacity = capacity_for(plan);

    PayloadFit fit{Symbols(reader.antennas(), capacity),
                   {},
                   by_pilots ? prior_symbols(plan, capacity)
                             : SoftSymbols(capacity, Grounds::decided),
                   {window_len, 0, {}},
                   0};
    if (by_pilots)
        fit.channel.centre = centre_of(fit.sent.means, window_len);
    fit.channel.windows.reserve(capacity / window_len);
    tracker.reserve(capacity / window_len);
    tracker.advance(modem.reference_len(), {});
    Demodulator demodulator(plan, reference);
    Remodulator remodulator(plan);
    // At the SNR of an iterative code too many decisions are wrong to take the timing from.
    const bool is_timed_blindly = plan.codec->is_iterative();
    Symbols halfway(reader.antennas(), longest * window_len);
    for (size_t first = 0, count = 0; first < total; first += count) {
        // Intervals grow as the carrier proves steady.
        const size_t proven = tracker.carrier().is_settling() ? 0 : first;
        count = std::min({round_up(std::max(proven, shortest_interval), window_len),
                          longest * window_len, total - first});
        reader.append(tracker.sync(), count, fit.symbols, is_timed_blindly ? &halfway : nullptr);
        if (!by_pilots) {
            demodulator.decide(fit.symbols, count / modem.block_len(), fit.bits);
            remodulator.modulate(fit.bits, fit.sent.means);
        }
        ChannelEstimate estimate = estimator.fit(fit.symbols, fit.sent.means, first, count);
        estimate.centre = fit.channel.centre;
        if (by_pilots)
            tracker.observe_believed(estimate, levels_by_power(estimate, burst.training_level()));
        else
            tracker.observe_decided(estimate, noise);
        tracker.advance(count, is_timed_blindly ? gardner_error(reader, fit.symbols, halfway, noise)
                                                : estimate.timing_error(noise));
        fit.channel.append(estimate);
    }
    return fit;
}

PayloadFit refitted(PayloadFit fit, const FramePlan& plan)
{
    fit.channel = estimator_for(*plan.modem).fit(fit.symbols, fit.sent.means);
    return fit;
}

PayloadFit with_bits(PayloadFit fit, Bits bits, const FramePlan& plan)
{
    fit.bits = std::move(bits);
    if (fit.sent.grounds != Grounds::decided)
        fit.sent = {capacity_for(plan), Grounds::decided};
    Remodulator(plan).modulate(fit.bits, fit.sent.means);
    return refitted(std::move(fit), plan);
}

PayloadFit with_dc_cancelled(PayloadFit fit, const FramePlan& plan)
{
    auto [estimate, residual] =
        estimator_for(*plan.modem).fit_with_residual(fit.symbols, fit.sent.means);
    const ResidualDc dc = dc_of_residual(std::move(residual), estimate.typical_noise());
    fit.symbols = cancel_dc(std::move(fit.symbols), dc);
    fit.cancelled_dc += dc.mean;
    return refitted(std::move(fit), plan);
}

} // namespace gr::noncoherent
