// For a modem whose one costly search gives bits, gains and carrier offsets all at once.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

class JointDetector
{
public:
    /// What `demodulate`, `estimate` and `estimate_block_cfo` write. Null if it is not wanted.
    struct Results {
        uint8_t* bits = nullptr;
        gr_complex* gains = nullptr;
        float* offsets = nullptr;
    };

    virtual ~JointDetector() = default;
    virtual void detect(const Inputs& samples, size_t blocks, const Results& results) const = 0;
};

} // namespace gr::noncoherent
