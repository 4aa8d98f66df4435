// Synchronisation for signals that have no preamble of ours.
#pragma once

#include "continuous/blind_equaliser.h"
#include "continuous/blind_sync.h"
#include "continuous/channel_window.h"
#include "continuous/signal_choice.h"

namespace gr::noncoherent {

/// Where a clear signal was, from one of the stream's symbols on.
struct PskSighting {
    uint64_t symbol = 0;
    double seconds = 0;
    double carrier_hz = 0;
    double baud = 0;
};

struct FoundSymbols {
    /// Equalised, and with the carrier's frequency taken off, but not its phase.
    Samples symbols;
    /// Their parts along the carrier's phase, which is ambiguous: of mean size 1 for 2-PSK.
    std::vector<float> in_phase;
    std::vector<PskSighting> sightings;
};

/// Samples of a PSK signal, anywhere in their band, to one sample per symbol.
///
/// Every few symbols it estimates carrier and clock from a window around them. No loop has to lock,
/// so a burst is right from its first symbol. How the input is cut never changes the output.
class SymbolStream
{
public:
    /// Beyond any radio's rate over any satellite's, and within what one resampler can do.
    static constexpr double most_sps = 1e8;

    /// All in hertz. Of several signals the nearest to `hint` is taken. If that is 0, and none lies
    /// there, the strongest is. Throws std::invalid_argument for a bad setting.
    SymbolStream(unsigned order, double samp_rate, double baud, double hint, bool is_real);

    /// Both add to `found`.
    void push(const gr_complex* samples, size_t count, FoundSymbols& found);
    void flush(FoundSymbols& found);

private:
    /// The symbols around a hop, under one belief about the DC.
    struct Reading {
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

    struct Hypothesis {
        ChannelWindow window;
        DcProfile dc;
        CarrierLine::Estimate carrier;
        /// 0 for random data, 1 for a tone, and -1 if the symbols alternate.
        gr_complexd lag1_correlation;
        /// The level of the signal's hump, if it is worth holding.
        std::optional<double> level_db;
    };

    void take_block(FoundSymbols& found);
    void hop(FoundSymbols& found);
    Hypothesis find_signal();
    Hypothesis try_held(const SignalChoice::Candidate& held);
    Hypothesis try_near(double frequency);
    CarrierLine::Estimate
    find_carrier(const ChannelWindow& window, const DcProfile& dc, double frequency);
    CarrierLine::Estimate
    find_carrier_on_time(const ChannelWindow& window, const DcProfile& dc, double frequency);
    ClockLine find_clock(const ChannelWindow& window, const DcProfile& dc, double frequency) const;
    void remember_dc(const Hypothesis& hypothesis);
    bool is_own_mirror(double frequency) const;
    Reading best_reading(const Hypothesis& hypothesis);
    Reading
    read(const ChannelWindow& window, const DcProfile& dc, CarrierLine::Estimate carrier) const;
    Reading read_at(const ChannelWindow& window,
                    const DcProfile& dc,
                    CarrierLine::Estimate carrier,
                    Clock clock) const;
    void deliver(Samples symbols, const PskFit& fit, Span hop, FoundSymbols& found);
    int64_t middle() const { return hops_ * hop_symbols_ + hop_symbols_ / 2; }

    unsigned order_;
    double baud_;
    double sps_;
    bool is_real_;
    SignalChoice choice_;
    CarrierLine carrier_;
    int64_t hop_symbols_;
    RecentBand band_;
    std::vector<Hump> humps_;
    ClockLine clock_;
    BlindEqualiser equaliser_;
    /// From before any run of alternating symbols.
    std::optional<gr_complex> earlier_dc_;
    /// The last hop's, if its carrier was clear.
    std::optional<double> period_;

    int64_t hops_ = 0;
    /// The next symbol's number, and its time in nominal symbols.
    uint64_t delivered_ = 0;
    double time_ = 0;
    /// The last few that were delivered, which the next hop reads again to go on in phase.
    Samples last_symbols_;
    std::vector<float> last_in_phase_;
};

} // namespace gr::noncoherent
