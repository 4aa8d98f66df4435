// What a modem makes of beliefs in its bits: beliefs in the payload's symbols. One with pilots
// gives their means, a differential one needs its trellis, and any other has only hard decisions.
#pragma once

#include "link/decode/payload_modem.h"
#include "link/estimate/moving_equaliser.h"
#include "modems/trellis.h"

namespace gr::noncoherent {

/// Whether its symbols can be believed one by one, so that paths can be fitted to them.
bool can_be_believed(const Modem& modem);

/// Before anything is received. Zeros follow the symbols, up to `capacity`.
SoftSymbols prior_symbols(const FramePlan& plan, size_t capacity);

/// From LLRs of the modem's bits, for a modem without a trellis.
SoftSymbols posterior_symbols(const FramePlan& plan, const Llrs& llrs, size_t capacity);

Llrs summed(Llrs llrs, const Llrs& more);

/// Demodulates what a `MovingEqualiser` gives, whose phase is known.
class CoherentDemodulator
{
public:
    explicit CoherentDemodulator(const FramePlan& plan);

    /// For the equaliser's sweep. Improves the `beliefs` in the whole blocks of this `part` of the
    /// payload, and says where they end.
    size_t believe(const Equalised& burst, Range part, SoftSymbols& beliefs);

    /// Extrinsic LLRs of the modem's bits, given the decoder's, which may be empty.
    Llrs llrs(const Equalised& burst, const Llrs& priors) const;
    /// Extrinsic ones, given those `llrs` for this same `burst` and the decoder's answer to them.
    SoftSymbols beliefs(const Equalised& burst, const Llrs& llrs, const Llrs& priors);
    /// As of the last of those.
    const SoftSymbols& posterior() const { return posterior_; }

private:
    Symbols symbols_of(const Equalised& burst, Range symbols) const;
    std::vector<ChannelKnowledge> knowledge_of(const Equalised& burst, Range blocks) const;
    Samples evidence_of(const Equalised& burst, Range blocks) const;

    FramePlan plan_;
    size_t first_;
    const Trellis* trellis_;
    SoftSymbols posterior_;
};

} // namespace gr::noncoherent
