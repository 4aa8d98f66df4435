// Takes each symbol's energy from what the paths have left of the received ones, and then trades
// the echoes of the unsure symbols against the noise.
#pragma once

#include "link/estimate/run_filter.h"

namespace gr::noncoherent {

class Rake
{
public:
    /// For the stretch of the `beliefs`, from the burst's symbol `first_wanted` on. Both arguments
    /// must outlive it.
    Rake(const PathBeliefs& beliefs, size_t first_wanted, RunFilter& filter);

    /// One receive antenna.
    void add(const MovingPaths& antenna, const HalfSymbols& residual);

    /// After all `antennas` have been added. `output` is the whole burst's, and a run longer.
    void equalise(const std::vector<MovingPaths>& antennas, Equalised& output) const;
    /// The mean SNR, had there been no echoes to undo.
    float matched_snr() const;

private:
    /// A stream's first symbol in a step.
    size_t first_turn(size_t stream, size_t step) const;
    /// The sender that sends a stream's symbols as they are.
    const SenderBeliefs& sender_of(size_t stream) const
    {
        return beliefs_.senders[stream % beliefs_.tx.turns()];
    }
    void
    equalise_run(const std::vector<MovingPaths>& antennas, Range steps, Equalised& output) const;

    const PathBeliefs& beliefs_;
    RunFilter& filter_;
    size_t run_steps_;
    size_t first_step_;
    /// Half a run of zeros lies before them.
    Samples sums_;
    /// For each stream, in each step.
    std::vector<std::vector<float>> snrs_;
};

} // namespace gr::noncoherent
