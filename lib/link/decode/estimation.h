// A way to learn a payload's channel while the payload is decoded.
#pragma once

#include "link/decode/decision_fit.h"
#include "link/estimate/training.h"

namespace gr::noncoherent {

/// What an estimation ends with.
struct Findings {
    DecisionFit decided;
    /// The mean carrier offset, in radians per symbol.
    double frequency;
    /// At the end of the payload.
    Sync end;
    /// The equaliser that the symbols came through, or null.
    std::shared_ptr<const Equaliser> equaliser;
};

/// For one burst, which it reads when it is made.
class Estimation
{
public:
    virtual ~Estimation() = default;

    /// The modem's own hard decisions.
    virtual Bits decisions() const = 0;

    /// Extrinsic LLRs of the modem's bits, given the decoder's, which are empty at first.
    virtual Llrs demodulate(const Llrs& priors) = 0;
    /// After a failed decoding: fits DC to its own decisions, and says whether that has helped.
    virtual bool refit_dc() { return false; }
    /// In the next round, for those that were too weak to show in the training symbols.
    virtual void look_for_echoes() {}

    /// Whether it has seen the gain stand still. Paths that move seldom leave it so.
    virtual bool is_steady() const { return false; }

    /// Fitted to the bits that were `sent`, or if those are empty to its own decisions.
    virtual Findings conclude(Bits sent) = 0;
};

/// Tracks the channel by the modem's hard decisions. It suits any modem, but only at an SNR where
/// most of those are right.
std::unique_ptr<Estimation> make_decision_directed(const SymbolReader& reader, const Burst& burst);

/// Tracks it by the pilots, and then also by the decoder's beliefs, so it works at any SNR.
/// `reader` must outlive it.
std::unique_ptr<Estimation>
make_pilot_aided(const SymbolReader& reader, const Burst& burst, const PilotedModem& pilots);

/// Follows each path by itself, by the same means. Null if the pilots show that none moves.
std::unique_ptr<Estimation>
make_path_following(const SymbolReader& reader, const Burst& burst, const PilotedModem& pilots);

} // namespace gr::noncoherent
