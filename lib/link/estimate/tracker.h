// Turns each update interval's channel estimate into the timing and carrier for the next.
#pragma once

#include "link/estimate/levels.h"
#include "link/sync/carrier_tracker.h"

namespace gr::noncoherent {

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

    /// For a burst whose training symbols were seen at another time.
    void forget_phase() { carrier_.forget_phase(); }
    /// Makes room for so many more windows.
    void reserve(size_t windows) { carrier_.reserve(windows); }

    // Each of these is told of symbols that were read with `sync()`, and does not move past them.

    /// From a fit to symbols that are known, or believed with the phase in mind.
    void observe_believed(const ChannelEstimate& estimate, const Levels& levels);
    /// From a fit to hard decisions. No window counts as below `noise_floor`.
    void observe_decided(const ChannelEstimate& estimate, float noise_floor);

    /// Moves past so many symbols, which had this error.
    void advance(size_t symbols, TimingError error);

    /// The carrier through the symbols from here on, from a fit that had `removed` taken off them.
    Track carrier_through(const ChannelEstimate& estimate,
                          const Levels& levels,
                          const Track& removed) const;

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
