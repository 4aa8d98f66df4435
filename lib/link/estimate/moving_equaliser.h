// Follows paths that move, undoes their echoes, and combines the receive antennas into one.
#pragma once

#include "link/estimate/equaliser.h"
#include "link/estimate/moving_paths.h"

namespace gr::noncoherent {

/// Like `Equaliser`, but with a filter for each short run of symbols, and for one whole burst.
class MovingEqualiser
{
public:
    /// `halves` go on for `echo_reach` symbols after the burst. `start` held during its training.
    MovingEqualiser(const Symbols& halves, const Response& start);

    void refit(const PathBeliefs& beliefs);

    struct Output {
        /// With a mean power of 1, of which the noise has the same share throughout.
        Samples symbols;
        /// One for each step.
        std::vector<GainAndNoise> levels;
    };
    /// Refits once more, and equalises. No output rests on what is believed of its own symbol.
    Output equalise(const PathBeliefs& beliefs);

    /// By how much moving paths raise ln(likelihood) over still ones.
    float motion_evidence() const;
    /// The shift that the paths share, in radians per symbol.
    double frequency() const;
    /// Each antenna's, at a time when it has its mean power.
    Response typical_response() const;

private:
    std::vector<HalfSymbols> received_;
    std::vector<MovingPaths> antennas_;
};

} // namespace gr::noncoherent
