// The paths to one receive antenna, each with a gain that may change during the burst.
#pragma once

#include "dsp/band_smoother.h"
#include "link/estimate/path_beliefs.h"

namespace gr::noncoherent {

enum class Motion { still, moving };

struct MovingPaths {
    struct Path {
        /// In half symbols.
        int delay;
        /// One for each step.
        Samples gains;
    };
    /// The paths from one transmit antenna.
    struct Sender {
        std::vector<Path> paths;
        /// The received energy of one of its symbols, in each step.
        std::vector<float> energies;
    };

    /// They start still, as they are from each transmit antenna. The first has the noise.
    MovingPaths(const Response& start, Motion motion);

    /// One step towards the best fit, which also chooses the delays and the band anew. The
    /// paths then cover the stretch of the `beliefs`. Returns what they leave of `received`.
    HalfSymbols refit(HalfSymbols received, const PathBeliefs& beliefs);

    /// What arrives of the symbols' variances.
    float unsure_power(size_t step, const PathBeliefs& beliefs) const;
    float noise_at(size_t step) const { return noise + misfits[step] + interference[step]; }

    std::vector<Sender> senders;
    /// The burst's step that is the first here.
    size_t first_step = 0;
    /// Variances in a symbol. In each step: of what is not ours, and of the gains' errors.
    std::vector<float> interference;
    std::vector<float> misfits;
    float noise;
    /// In each step: below 1 if less has arrived than the paths would bring.
    std::vector<float> arrived_shares;
    /// By how much each sender's paths after its first raise ln(likelihood) beyond chance.
    float echo_evidence = 0;
    GainBand band;
    Motion motion;
    /// The share of each gain's power that is still thought to arrive at its delay. 1 after a fit.
    float kept_share;
    /// The centre of the Doppler spectrum, in radians per step.
    double shift = 0;
};

} // namespace gr::noncoherent
