// Learns a payload's channel while the payload is decoded, for any modem. It works on soft symbols:
// pilots or hard decisions at first, and then what each round of the decoder has come to believe.
#pragma once

#include "link/decode/beliefs.h"
#include "link/decode/payload_fit.h"

namespace gr::noncoherent {

/// What an estimation ends with.
struct Findings {
    PayloadFit decided;
    /// The mean carrier offset, in radians per symbol.
    double frequency;
    /// At the end of the payload.
    Sync end;
    /// If the symbols came through an equaliser.
    std::optional<Echoes> echoes;
    /// If paths were followed: RMS, in cycles per symbol.
    std::optional<double> doppler_spread;
    /// If paths were followed: the symbols of the burst that something else has covered.
    Range covered{0, 0};
};

/// Where the changes of the channel are looked for.
enum class Following {
    /// In one clock, one carrier and one amplitude, which all paths share. That costs least.
    carrier,
    /// In each path's gain. The clock is steady, and the carrier stays as the training symbols left
    /// it.
    paths_by_pilots,
    /// The same, but the first fit is a sweep along the modem's own soft decisions.
    paths_by_decisions
};

/// For one burst, which it reads when it is made. `reader` and `burst` must outlive it.
class Estimation
{
public:
    Estimation(const SymbolReader& reader, const Burst& burst, Following following);

    /// The modem's own hard decisions.
    Bits decisions();

    /// Extrinsic LLRs of the modem's bits, given the decoder's, which are empty at first.
    Llrs demodulate(const Llrs& priors);
    /// After a failed decoding: fits DC to its own decisions, and says whether that has helped.
    bool refit_dc();
    /// In the next round, for those that were too weak to show in the training symbols.
    void look_for_echoes() { looks_for_echoes_ = true; }

    /// Whether the decoder's beliefs teach it anything.
    bool learns() const { return follows_paths() || has_pilots_; }
    Following following() const { return following_; }
    bool follows_paths() const { return following_ != Following::carrier; }
    bool is_equalised() const { return paths_.has_value(); }
    /// Only if it follows paths.
    bool shows_motion() const;
    /// Whether it has seen the gain stand still.
    bool is_steady() const { return !follows_paths() && !levels_.empty() && are_steady(levels_); }
    /// RMS, in cycles per symbol, from the first fit of its paths, which no wrong belief has
    /// spoiled. 0 if they have not moved, or if something else has befallen the burst.
    double first_doppler_spread() const { return first_doppler_spread_; }

    /// As `drift_by_pilots` gives it. Only if it follows paths, and the format has pilots.
    double drift() const;

    /// Fitted to the bits that were `sent`, or if those are empty to its own decisions.
    Findings conclude(Bits sent);

private:
    bool is_coherent() const;
    void take_carrier_off(Track carrier);
    void fit_levels();
    void learn_from(const Llrs& priors);
    void improve_timing();
    void read_again();
    void read_as_at_first();
    SoftSymbols extrinsic_beliefs() const;

    MovingEqualiser equaliser_from_training() const;
    void read_on_own_clock();
    void start_paths();
    void equalise_first();
    double doppler_spread() const;
    void take_equalised();

    const SymbolReader& reader_;
    const Burst& burst_;
    const FramePlan& plan_;
    Following following_;
    bool has_pilots_;
    /// The number of the payload's first symbol in the burst.
    size_t first_;
    GainAndNoise training_;

    /// It stands where the first reading ended.
    Tracker tracker_;
    /// How the burst is read, from its first symbol on.
    std::vector<Symbols::Interval> intervals_;
    Track carrier_;
    Symbols reference_;
    /// The latest estimates. Echoes have been removed from its symbols, and so has any carrier
    /// that the modem can be told of.
    PayloadFit fit_;
    Levels levels_;
    /// The symbols before the DC that the beliefs showed came off.
    std::optional<Symbols> with_dc_;
    Llrs llrs_;
    int rounds_ = 0;
    bool looks_for_echoes_ = false;

    std::optional<MovingEqualiser> paths_;
    Symbols halves_{0, 0};
    /// Until the paths' first fit has been used.
    std::optional<SoftSymbols> first_beliefs_;
    /// What has brought the equaliser's output to a power of 1.
    float scale_ = 1;
    double first_doppler_spread_ = 0;
};

} // namespace gr::noncoherent
