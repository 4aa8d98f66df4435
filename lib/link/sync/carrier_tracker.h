// Follows a burst's carrier through the phases of its estimation windows.
#pragma once

#include "dsp/kalman.h"

#include <vector>

namespace gr::noncoherent {

/// The oscillators' phase noise is unknown, so this is a bank of six Kalman filters, chosen by
/// prediction error. Times are in symbols.
class CarrierTracker
{
public:
    struct Phase {
        double mean;
        double variance;
    };

    /// In radians per symbol: twice the Cramer-Rao bound of a preamble of 64 symbols at 0 dB.
    static constexpr double preamble_frequency_error = 0.01;

    /// From a frequency in radians per symbol.
    explicit CarrierTracker(double frequency) : first_frequency_(frequency) {}

    /// The phase may be off by any multiple of 2 pi / `ambiguity`, though more often by none.
    void observe(double time, Phase phase, unsigned ambiguity);

    /// The phase of known symbols, however deep in noise. It counts as a von Mises density, so one
    /// that is far from the prediction makes the filters less sure, and never throws them off.
    void observe_known(double time, Phase phase);

    /// Keeps only what it knows of the frequency.
    void forget_phase();

    /// Makes room for so many more observations.
    void reserve(size_t count) { history_.reserve(history_.size() + count); }

    double frequency() const;
    /// Whether the frequency is changing fast, as just after keying.
    bool is_settling() const { return best() + 1 == process_noises.size(); }

    /// The state at each observation, given all of them, with any cycle slips repaired.
    Track smoothed() const;

private:
    /// Variances that phase and frequency gain in a symbol, in radians. They run from a crystal to
    /// past the link's stated limit of 0.04 radians RMS, each about ten times the last; the third
    /// is the second with a drifting frequency. The last is an oscillator that is still settling.
    static constexpr std::array<ProcessNoise, 6> process_noises{
        {{1e-6, 1e-13}, {3e-5, 1e-11}, {3e-5, 2e-9}, {4e-4, 1e-10}, {3e-3, 1e-8}, {1e-5, 1e-6}}};

    static constexpr double first_frequency_var = square(preamble_frequency_error);

    using Bank = std::array<KalmanFilter, process_noises.size()>;
    /// A phase, and the filters once they have taken it in.
    struct Step {
        double observed;
        Bank filters;
    };

    /// Moves the filters on to a new observation. The first starts them instead, the steadiest with
    /// a `head_start`, and gives false.
    bool predict(double time, Phase phase, double head_start);
    size_t best() const;

    unsigned ambiguity_ = 1;
    double first_frequency_;
    std::vector<Step> history_;
    /// -2 ln of each filter's likelihood, but for what all share.
    std::array<double, process_noises.size()> prediction_errors_{};
};

} // namespace gr::noncoherent
