// Turns each update interval's channel estimate into the timing and carrier for the next.
#pragma once

#include "link/estimate/channel_estimator.h"
#include "link/sync/carrier_tracker.h"

namespace gr::noncoherent {

/// What the symbols behind an estimate were.
enum class Reference { known, decided };

class Tracker
{
public:
    /// `start` is at the burst's first symbol.
    Tracker(const Sync& start, const Modem& modem, size_t rx_antennas);

    /// For the next symbol.
    const Sync& sync() const { return sync_; }
    /// Several paths have no one phase, so the carrier then stays as it was acquired.
    bool follows_phase() const { return follows_phase_; }
    const CarrierTracker& carrier() const { return carrier_; }
    const TimingTracker& timing() const { return timing_; }

    /// Makes room for so many more windows.
    void reserve(size_t windows) { carrier_.reserve(windows); }

    /// Moves past symbols that taught nothing.
    void skip(size_t symbols);
    /// Moves past symbols that were read with `sync()`. No window counts as below `noise_floor`.
    void learn(const ChannelEstimate& estimate, float noise_floor, Reference reference)
    {
        learn(estimate, estimate.timing_error(noise_floor), noise_floor, reference);
    }
    /// The same with a timing error that was measured otherwise.
    void learn(const ChannelEstimate& estimate,
               TimingError timing_error,
               float noise_floor,
               Reference reference);

private:
    Sync sync_;
    /// The number of the next symbol.
    double symbol_ = 0;
    bool follows_phase_;
    /// One wrong decision then turns all that follow.
    bool is_differential_;
    unsigned phase_symmetry_;
    TimingTracker timing_;
    CarrierTracker carrier_;
};

} // namespace gr::noncoherent
