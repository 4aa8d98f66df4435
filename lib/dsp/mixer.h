// Shifts a stream in frequency.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

class NONCOHERENT_API Mixer
{
public:
    /// Throws std::invalid_argument beyond one cycle a sample.
    explicit Mixer(double cycles_per_sample);

    /// The phase goes on from the last call. The result lives until the next.
    const Samples& process(const gr_complex* in, size_t count);
    /// The same into `out`, with `dc` taken off first. What is NaN or beyond any signal becomes 0.
    void process(const gr_complex* in, size_t count, gr_complex dc, gr_complex* out);

private:
    double radians_per_sample_;
    double phase_ = 0;
    Samples mixed_;
};

/// Each value turned by so much more than the last.
Samples rotated(Samples values, double radians_per_step);

} // namespace gr::noncoherent
