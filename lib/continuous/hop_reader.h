// Reads the symbols around one hop, with the DC and the clock that explain them best.
#pragma once

#include "continuous/psk_fit.h"
#include "continuous/signal_search.h"

namespace gr::noncoherent {

/// In symbols: the most between two estimates of carrier and clock.
constexpr int64_t longest_hop = 56;

struct HopReading {
    CarrierLine::Estimate carrier;
    ClockLine clock_line;
    double period = 1;
    /// The time of the hop's first symbol, from the window's middle; and the hop's indices.
    double first = 0;
    Span hop;
    /// Two a symbol, of mean power 1; and the power that they had.
    Samples points;
    double power = 0;
    PskFit fit;
    /// Whether it may be the DC that passes for a carrier.
    bool is_doubtful = false;

    double noise() const { return power * fit.residual; }
};

/// Scales to a mean power of 1, unless all is silence, and returns the power before.
double normalise(Samples& points);

/// For one hop of `hop_symbols`. Its first symbol should lie at `next`, from the window's middle,
/// and the last hop's `period` is known if its carrier was clear.
class HopReader
{
public:
    HopReader(LineSearch& lines, int64_t hop_symbols, double next, std::optional<double> period)
        : lines_(lines), hop_symbols_(hop_symbols), next_(next), period_(period)
    {
    }

    /// Without a clear carrier, the signal is taken to lie at `followed`.
    HopReading best(const FoundSignal& signal, double followed) const;

private:
    HopReading
    read(const ChannelWindow& window, const DcProfile& dc, CarrierLine::Estimate carrier) const;
    HopReading read_at(const ChannelWindow& window,
                       const DcProfile& dc,
                       CarrierLine::Estimate carrier,
                       Clock clock) const;

    LineSearch& lines_;
    int64_t hop_symbols_;
    double next_;
    std::optional<double> period_;
};

} // namespace gr::noncoherent
