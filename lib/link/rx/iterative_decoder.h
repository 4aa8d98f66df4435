// From an acquired burst to its payload. What the modem and the codec come to believe goes back to
// the modem and to the estimation of the channel.
#pragma once

#include "link/rx/acquisition.h"
#include "link/rx/inspection.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// `least` allows one round of demodulation and decoding, and no repairs. A space-time burst that
/// fails is still tried once more, mirrored.
enum class Effort { full, least };

struct DecodedBurst {
    /// Its estimates are made only if it passed its CRC, or if damaged packets are kept.
    Packet packet;
    /// If it passed, no other burst can start before this sample.
    int64_t certain_until = 0;
    /// Made only if it was asked for.
    Inspection inspection;
};

class IterativeDecoder
{
public:
    IterativeDecoder(size_t sps, const kernels::FilterBank& filter, bool keep_damaged)
        : sps_(sps), filter_(filter), keep_damaged_(keep_damaged)
    {
    }

    /// The samples that `decode` reads. They end early enough in the guard that a burst is decoded
    /// with no samples after it.
    Span span(const Burst& burst) const;

    /// The `certain_until` of a packet whose last symbols fit as well as the rest.
    int64_t planned_end(const Burst& burst) const;

    /// If the CRC fails, `acquisition` reads the burst again with other repairs.
    DecodedBurst decode(const SampleBuffer& samples,
                        const Burst& burst,
                        const Acquisition& acquisition,
                        Inspecting detail = Inspecting::nothing,
                        Effort effort = Effort::full) const;

private:
    RepairedSamples
    repaired(const SampleBuffer& samples, const Burst& burst, Repairs repairs) const;
    DecodedBurst decode_repaired(const SampleBuffer& samples,
                                 const Burst& burst,
                                 Inspecting detail,
                                 Effort effort) const;

    size_t sps_;
    const kernels::FilterBank& filter_;
    bool keep_damaged_;
};

} // namespace gr::noncoherent
