// What each step of a burst says of one sender's paths: the correlations of the residual with its
// symbols, and the paths that were subtracted.
#pragma once

#include "link/estimate/moving_paths.h"
#include "link/estimate/path_components.h"

namespace gr::noncoherent {

class StepEvidence
{
public:
    /// `last` and `beliefs` must outlive it.
    StepEvidence(const MovingPaths& last,
                 const HalfSymbols& residual,
                 const PathBeliefs& beliefs,
                 size_t tx);

    /// One for each run of so many steps that says anything.
    std::vector<PathSnapshot> snapshots(size_t steps) const;
    std::vector<GainSeries> series(const std::vector<PathComponent>& components) const;

private:
    const MovingPaths& last_;
    const MovingPaths::Sender& sender_;
    const SenderBeliefs& beliefs_;
    /// Step after step: at the delays between symbols, and then at the whole ones.
    Samples correlations_;
    /// The variance of the residual in each step.
    std::vector<float> spreads_;
};

} // namespace gr::noncoherent
