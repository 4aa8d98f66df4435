// A change of sample rate by any ratio.
#pragma once

#include "antennas.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// Samples a stream again at another rate. Errors stay below -55 dB within `exact_band`.
class NONCOHERENT_API Resampler
{
public:
    /// As a share of the lower rate.
    static constexpr double exact_band = 0.38;

    /// `nominal_step` is about the input samples for each output sample, and sets the bandwidth.
    explicit Resampler(double nominal_step);

    /// In input samples.
    size_t delay() const { return filter_.reach(); }

    /// The result lives until the next call.
    const Samples& process(const gr_complex* in, size_t count, double step);

private:
    kernels::FilterBank filter_;
    /// The last 2 * delay samples, and then the new ones.
    Samples recent_;
    Samples resampled_;
    /// The time of the next output, from the first new sample.
    kernels::FinePosition position_ = 0;
};

/// `length` samples of silence, in which the input starts after `delay`, whole or not. The same
/// filter leaves it exact up to 0.38 cycles per sample.
NONCOHERENT_API Samples delayed(const gr_complex* in, size_t count, double delay, size_t length);

} // namespace gr::noncoherent
