// Synchronisation for signals that have no preamble of ours.
#pragma once

#include "continuous/blind_equaliser.h"
#include "continuous/hop_joiner.h"
#include "continuous/hop_reader.h"
#include "dsp/click_blanker.h"

namespace gr::noncoherent {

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
    SymbolStream(const SymbolStream&) = delete;

    /// Both add to `found`.
    void push(const gr_complex* samples, size_t count, FoundSymbols& found);
    void flush(FoundSymbols& found);

private:
    void take(const gr_complex* samples, size_t count, FoundSymbols& found);
    void take_block(FoundSymbols& found);
    void hop(FoundSymbols& found);
    bool is_own_mirror(double frequency) const;
    int64_t middle() const { return hops_ * hop_symbols_ + hop_symbols_ / 2; }

    double baud_;
    double sps_;
    bool is_real_;
    SignalChoice choice_;
    LineSearch lines_;
    int64_t hop_symbols_;
    ClickBlanker clicks_{1};
    RecentBand band_;
    std::vector<SpectralPeak> peaks_;
    SignalSearch search_{band_, lines_, is_real_};
    BlindEqualiser equaliser_;
    HopJoiner joiner_;
    /// The last hop's, if its carrier was clear.
    std::optional<double> period_;

    int64_t hops_ = 0;
    /// The next symbol's number, and its time in nominal symbols.
    uint64_t delivered_ = 0;
    double time_ = 0;
};

} // namespace gr::noncoherent
