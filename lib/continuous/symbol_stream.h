// Synchronisation for signals that have no preamble of ours.
#pragma once

#include "continuous/blind_sync.h"
#include "dsp/sample_buffer.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// Samples of a PSK signal to one sample a symbol, with the carrier's frequency taken off.
///
/// Every few symbols it estimates carrier and clock from a window around them. No loop has to lock,
/// so a burst is right from its first symbol. How the input is cut never changes the output.
class SymbolStream
{
public:
    /// The matched filter's length grows with the samples in a symbol.
    static constexpr double most_sps = 4000;

    /// All in hertz. Throws std::invalid_argument for a bad setting.
    SymbolStream(unsigned order, double samp_rate, double baud, double carrier);

    /// Both add to `symbols`.
    void push(const gr_complex* samples, size_t count, Samples& symbols);
    void flush(Samples& symbols);

private:
    /// The matched filter's output at times in nominal symbols, after a carrier of `frequency`
    /// cycles a symbol, and of `phase` radians at the first time, has been taken off.
    const gr_complex*
    filtered(double first, double step, size_t count, double frequency, double phase = 0);
    const gr_complex* window(size_t symbols, double frequency);
    double find_carrier();
    void hop(Samples& symbols);
    double middle() const;
    int64_t sample_at(double time) const { return static_cast<int64_t>(std::floor(time * sps_)); }

    double sps_;
    double nominal_frequency_;
    kernels::FilterBank filter_;
    CarrierLine carrier_;
    SampleBuffer samples_;

    uint64_t hops_ = 0;
    /// Where a clear carrier was last seen, which Doppler may have taken far from the nominal one.
    double followed_frequency_;
    /// Of the next symbol.
    double time_ = 0;
    double phase_ = 0;
    Samples points_;
};

} // namespace gr::noncoherent
