// Finds the carrier and the clock of a PSK signal in a window, by their spectral lines.
#pragma once

#include "continuous/blind_sync.h"
#include "continuous/channel_window.h"

namespace gr::noncoherent {

/// In cycles per symbol. The squared signal has false lines half a cycle from the true one.
constexpr double carrier_range = 0.24;

/// Noise alone hardly ever makes a line this clear.
inline bool is_clear(const CarrierLine::Estimate& carrier) { return carrier.line_snr > 14; }

class LineSearch
{
public:
    LineSearch(unsigned order, double max_drift)
        : order_(order), carrier_(order, carrier_range, max_drift)
    {
    }

    unsigned order() const { return order_; }
    /// Over so many, an estimate of the carrier holds.
    size_t symbols() const { return carrier_.symbols(); }

    CarrierLine::Estimate
    carrier_near(const ChannelWindow& window, const DcProfile& dc, double frequency);
    ClockLine clock_at(const ChannelWindow& window, const DcProfile& dc, double frequency) const;

    /// What the windows so far have shown of the clock, which each estimate starts from.
    ClockLine& known_clock() { return clock_; }

private:
    CarrierLine::Estimate
    carrier_on_time(const ChannelWindow& window, const DcProfile& dc, double frequency);

    unsigned order_;
    CarrierLine carrier_;
    ClockLine clock_;
};

} // namespace gr::noncoherent
