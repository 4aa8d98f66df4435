// Samples to symbols: DC off, carrier off, matched filter.
#pragma once

#include "dsp/dc_profile.h"
#include "dsp/sample_buffer.h"
#include "kernels/stream.h"

namespace gr::noncoherent {

/// A signal's timing and carrier, at one of its symbols.
struct Sync {
    /// Where the symbol peaks, and the length of a symbol, in samples.
    double time = 0;
    double period = 0;
    /// In radians, and radians per symbol.
    double phase = 0;
    double frequency = 0;

    Sync after(double symbols) const
    {
        return {time + symbols * period, period, phase + symbols * frequency, frequency};
    }
};

/// One antenna's samples. The pieces of `dc` count from the first, and whatever no piece covers
/// reads as silence.
struct Branch {
    const gr_complex* samples;
    const DcProfile* dc;
    gr_complex gain;
};

/// Writes `count` symbols of the sum of so many `branches`, and the kernels' overhang. The time in
/// `sync` counts from their first samples. `halfway` gets as many, each half a symbol later.
///
/// DC comes off first: after the carrier it would be a tone, which no modem removes.
void downconvert(const Branch* branches,
                 size_t branch_count,
                 const Sync& sync,
                 const kernels::FilterBank& filter,
                 size_t count,
                 gr_complex* symbols,
                 gr_complex* halfway = nullptr);

} // namespace gr::noncoherent
