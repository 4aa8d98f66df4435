// Filters a window as each of the two estimators needs it.
#include "continuous/line_search.h"

namespace gr::noncoherent {

CarrierLine::Estimate
LineSearch::carrier_near(const ChannelWindow& window, const DcProfile& dc, double frequency)
{
    if (order_ > 2)
        return carrier_on_time(window, dc, frequency);
    const auto half = static_cast<double>(carrier_.symbols()) / 2;
    CarrierLine::Estimate carrier = carrier_.estimate(
        window.filtered(dc, frequency, -half, 1.0 / sync_points, carrier_.symbols() * sync_points)
            .data());
    carrier.frequency += frequency;
    return carrier;
}

/// Between its symbols, a signal of a higher order makes no line. The symbols alone make one for
/// every 1/order cycles, and the true one is clearest with the matched filter centred on it.
CarrierLine::Estimate
LineSearch::carrier_on_time(const ChannelWindow& window, const DcProfile& dc, double frequency)
{
    const Clock clock = clock_at(window, dc, frequency).clocks().front();
    const double first = clock.peak - clock.period * static_cast<double>(carrier_.symbols()) / 2;
    const double spacing = 1 / (order_ * clock.period);
    const auto line_near = [&](double centre) {
        CarrierLine::Estimate line = carrier_.estimate_from_symbols(
            window.filtered(dc, centre, first, clock.period, carrier_.symbols()).data());
        line.frequency = centre + std::remainder(line.frequency / clock.period, spacing);
        return line;
    };
    const double nearest = line_near(frequency).frequency;
    const auto aliases = static_cast<int>(std::ceil(carrier_range / spacing));
    CarrierLine::Estimate best{frequency};
    for (int alias = -aliases; alias <= aliases; ++alias)
        if (const auto line = line_near(nearest + alias * spacing); line.line_snr > best.line_snr)
            best = line;
    return best;
}

ClockLine
LineSearch::clock_at(const ChannelWindow& window, const DcProfile& dc, double frequency) const
{
    ClockLine clock = clock_;
    clock.estimate(window
                       .filtered(dc, frequency, -(ClockLine::symbols / 2.0), 1.0 / sync_points,
                                 ClockLine::symbols * sync_points)
                       .data());
    return clock;
}

} // namespace gr::noncoherent
