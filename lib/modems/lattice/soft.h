// Soft decisions of block QAM and PAM.
#pragma once

#include "modems/lattice/detector.h"

namespace gr::noncoherent::lattice {

/// LLRs, summed over all words and over a grid of gains around the decided one.
class SoftDetector
{
public:
    /// `amplitude` is that of a symbol of mean energy at a gain of 1.
    SoftDetector(const Code& code, double amplitude) : code_(code), amplitude_(amplitude) {}

    /// `gain` is the decision's, as `Detector::gain_of` gives it.
    void
    llrs(const Decision& decision, gr_complexd gain, const ChannelKnowledge& channel, float* llrs);

private:
    /// What is known, in the units of a decision's coordinates and word.
    struct Knowledge {
        double noise_var;
        double amplitude;
        gr_complexd phase;
    };

    /// A bound on the curvature, in the phase, of a likely word's log-likelihood.
    double curvature_of(const Coordinates& coordinates, const Knowledge& known) const;
    void lay_level_priors(const float* priors);
    void lay_grid(const Coordinates& coordinates, gr_complexd gain, const Knowledge& known);
    void lay_turns(double middle, double curvature, bool is_exact);

    const Code& code_;
    double amplitude_;
    /// The phases of one sector.
    std::vector<gr_complex> turns_;
    /// A row of those for each amplitude.
    std::vector<gr_complex> scales_;
    std::vector<float> level_priors_;
    std::vector<double> probabilities_;
};

} // namespace gr::noncoherent::lattice
