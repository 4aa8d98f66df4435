// What every space-time detector offers.
#pragma once

#include "modems/space_time/group.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent::space_time {

/// Decides symbols from samples. Each pointer of `samples` is at a symbol's own matrix, and the
/// modem's reference length of earlier samples can be read before it.
class Detector
{
public:
    virtual ~Detector() = default;

    /// Symbols that are decided together.
    virtual size_t span() const { return 1; }

    /// `count` is a multiple of `span()`.
    virtual void decide(const Inputs& samples, size_t count, int32_t* symbols) const = 0;

    /// For each of `span()` symbols, the likelihoods of all its values, at any scale.
    virtual void
    weigh(const Inputs& samples, const ChannelKnowledge& channel, double* likelihoods) const = 0;
};

/// Under Rayleigh fading that is constant over `matrices`, starting `before` samples back, each
/// pair of them adds this many times its correlation to the log-likelihood.
double correlation_weight(const Inputs& samples,
                          size_t before,
                          size_t matrices,
                          size_t antennas,
                          const ChannelKnowledge& channel);

} // namespace gr::noncoherent::space_time
