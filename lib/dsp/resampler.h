// A change of sample rate by any ratio.
#pragma once

#include "antennas.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// Samples a stream again at another rate. Errors stay below -55 dB up to 0.38 of the lower rate.
class NONCOHERENT_API Resampler
{
public:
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
    /// Of the next output, from the first new sample.
    kernels::FinePosition position_ = 0;
};

} // namespace gr::noncoherent
