#pragma once

#include "link/trend.h"

#include <vector>

namespace gr::noncoherent {

/// The carrier's phase through a burst, from the phases of its cells. How steady the carrier is
/// is unknown, so filters for several degrees of steadiness run side by side, and the one that has
/// forecast best is believed. Times are in symbols.
class CarrierTrack
{
public:
    struct Phase {
        double mean;
        double variance;
    };

    /// From a frequency in radians per symbol.
    CarrierTrack(double frequency, double frequency_var);

    /// The phase may be off by any multiple of 2 pi / `symmetry`, though more often by none.
    void observe(double time, Phase phase, unsigned symmetry);

    double frequency() const { return filters_[best()].rate; }
    /// Over all the observations.
    double mean_frequency() const;

    /// The phase at each observation, given all of them.
    std::vector<Phase> smoothed() const;

private:
    struct Observation {
        double time;
        Phase phase;
        /// What the phase may be off by a multiple of, and its inverse.
        double step;
        double steps_per_radian;
    };

    /// From a crystal to a free-running oscillator, in radians.
    static constexpr std::array<Wander, 5> steadiness{
        {{1e-6, 1e-13}, {3e-5, 1e-11}, {3e-5, 2e-9}, {4e-4, 1e-10}, {3e-3, 1e-8}}};

    /// Returns the surprise.
    static double follow(Trend& filter, Wander wander, const Observation& observation);
    Trend first_state() const;
    size_t best() const;

    unsigned symmetry_ = 1;
    double first_frequency_;
    double first_frequency_var_;
    std::vector<Observation> observations_;
    std::array<Trend, steadiness.size()> filters_;
    std::array<double, steadiness.size()> misses_{};
};

} // namespace gr::noncoherent
