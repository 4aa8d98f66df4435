// The paths to one antenna, each with a gain that changes during the burst.
#pragma once

#include "dsp/band_smoother.h"
#include "link/estimate/multipath.h"
#include "link/estimate/soft_estimator.h"

namespace gr::noncoherent {

/// The symbols over which a gain counts as constant. At a Doppler shift of 0.005 cycles per symbol
/// that errs 20 dB below the signal.
constexpr size_t gain_step_symbols = 16;

/// Symbols on time, and half a symbol later. Zeros lie around them as far as any path reaches.
class HalfSymbols
{
public:
    explicit HalfSymbols(size_t steps)
        : steps_(steps), phases_(silence(2, steps * gain_step_symbols + 2 * margin))
    {
    }

    size_t steps() const { return steps_; }
    /// The symbols of a step, so many half symbols later.
    const gr_complex* at(size_t step, int delay) const { return in(phases_, step, delay); }
    gr_complex* at(size_t step, int delay) { return in(phases_, step, delay); }

private:
    static constexpr size_t margin = 2 * echo_reach + kernels::overhang;

    template <class Phases>
    static auto in(Phases& phases, size_t step, int delay) -> decltype(phases[0].data())
    {
        const size_t half = 2 * (margin + step * gain_step_symbols) + delay;
        return &phases[half % 2][half / 2];
    }

    size_t steps_;
    std::vector<Samples> phases_;
};

/// What is believed of a burst's symbols, in the form that the fit needs.
struct PathBeliefs {
    /// `posterior` may be the same as `extrinsic`.
    PathBeliefs(const SoftSymbols& extrinsic, const SoftSymbols& posterior);

    struct Step {
        /// The mean, about the extrinsic means.
        float variance = 0;
        /// That of the posterior means.
        float energy = 0;
        /// What a path of gain 1 leaves in the correlation of the residual with those means, which
        /// rest on that same residual.
        float left = 0;
    };

    /// The extrinsic means, through the pulse.
    HalfSymbols waveform;
    /// The conjugates of the posterior means.
    Samples matched;
    std::vector<Step> steps;
};

struct MovingPaths {
    struct Path {
        /// In half symbols.
        int delay;
        /// One for each step.
        Samples gains;
    };

    /// Paths that stand still.
    MovingPaths(const Multipath& start, size_t steps);

    /// The received symbols less what is believed to be in them.
    HalfSymbols residual(HalfSymbols received, const PathBeliefs& beliefs) const;
    /// One step of expectation-maximisation, which also chooses the delays and the band anew.
    /// Returns the residual of the new paths.
    HalfSymbols refit(const HalfSymbols& received, const PathBeliefs& beliefs);

    float noise_at(size_t step) const { return noise + misfit + interference[step]; }
    Multipath at(size_t step) const;

    std::vector<Path> paths;
    /// In each step: the received energy of a symbol, and the power of what is not ours.
    std::vector<float> energies;
    std::vector<float> interference;
    /// Variances in a symbol: of the noise, and of what the gains' errors add to it.
    float noise;
    float misfit = 0;
    GainBand band;
    /// The centre of the Doppler spectrum, in radians per step.
    double shift = 0;
};

} // namespace gr::noncoherent
