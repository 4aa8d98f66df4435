// For a modem whose blocks have a known mean, the pilot, and whose samples are linear in symbols
// that each depend on a few bits. A link can then estimate the channel from mere beliefs.
#pragma once

#include "antennas.h"

namespace gr::noncoherent {

/// What is expected of each sample, and how unsure that is.
struct Expectation {
    gr_complex* means;
    float* variances;

    Expectation after(size_t samples) const { return {means + samples, variances + samples}; }
};

class PilotedModem
{
public:
    virtual ~PilotedModem() = default;

    /// Given ln(P(1) / P(0)) of each bit of `blocks` blocks. Zeros leave only the pilots.
    virtual void expect(const float* llrs, size_t blocks, Expectation samples) const = 0;
};

/// Null for a modem without pilots.
inline const PilotedModem* piloted(const Modem& modem)
{
    return dynamic_cast<const PilotedModem*>(&modem);
}

class Basis;

/// Each block starts with the expectation of its coordinates on `basis`, and gets that of its
/// samples. They all get the mean variance.
void expand_expectation(const Basis& basis, size_t blocks, Expectation samples);

/// The expected values of `count` PSK symbols behind one that is 1, all times `amplitude`. Gray
/// labels give each one's distance from that first, or with `steps` from the one before.
void expect_psk(const float* llrs,
                size_t count,
                unsigned order,
                bool steps,
                float amplitude,
                Expectation symbols);

} // namespace gr::noncoherent
