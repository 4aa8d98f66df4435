#pragma once

#include "antennas.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// Samples a stream again with a clock that is slightly off, `reach` samples late.
class ClockSkew
{
public:
    static constexpr size_t reach = 8;

    /// Returns the number of samples written.
    size_t process(const gr_complex* in, size_t count, double ppm, gr_complex* out);

private:
    /// The last 2 * reach samples, and then the new ones.
    Samples recent_ = Samples(2 * reach);
    Samples resampled_;
    /// Of the next output, from the first new sample.
    kernels::FinePosition position_ = 0;
};

} // namespace gr::noncoherent
