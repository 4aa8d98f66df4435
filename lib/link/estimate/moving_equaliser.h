// Follows the paths from each transmit antenna, undoes their echoes, and combines the receive
// antennas into one. Where symbols are believed their echoes are subtracted, and no filter need
// raise the noise to undo those: that is turbo equalisation.
#pragma once

#include "link/estimate/equaliser.h"
#include "link/estimate/run_filter.h"

#include <functional>

namespace gr::noncoherent {

/// For one burst, of which `halves` always hold the whole and `echo_reach` symbols more.
class MovingEqualiser
{
public:
    /// The burst is the `known` symbols, and so many `unknown` ones. `start` held during the first,
    /// and may have no paths.
    MovingEqualiser(
        Samples known, size_t unknown, TxAntennas tx, const Response& start, Motion motion);

    /// `beliefs` are those of the unknown symbols, and extrinsic.
    void refit(const Symbols& halves, const SoftSymbols& beliefs);
    /// Refits once more first. No output rests on what is believed of its own symbol.
    void equalise(const Symbols& halves, const SoftSymbols& beliefs);

    /// Improves the beliefs in the whole blocks of a part of the `unknown` symbols, and says where
    /// those end.
    using Believe = std::function<size_t(const Equalised& output, Range unknown)>;
    /// From the known symbols onwards, a stride at a time: the paths so far are carried forward,
    /// and the symbols that they give are believed. It needs no pilots.
    void sweep(const Symbols& halves,
               const SoftSymbols& beliefs,
               size_t least_stride,
               const Believe& believe);

    /// With the known symbols.
    const Equalised& output() const { return output_; }
    Equalised& output() { return output_; }

    /// That of the output.
    float mean_snr() const;
    /// By how much ln(likelihood) is raised by moving paths over still ones, and by echoes.
    float motion_evidence() const;
    float echo_evidence() const;
    /// The shift that the paths share, in radians per symbol.
    double frequency() const;
    /// The RMS width of their spectrum about that, in cycles per symbol.
    double doppler_spread() const;
    /// Whether they account for the power to the burst's end, as after a collision or a dropout
    /// they do not.
    bool explain_burst() const;
    /// From the first to the last of the burst's symbols that something else has covered, on any
    /// antenna. The output does not show that, as such an antenna is trusted less.
    Range covered() const;
    /// Each pair of antennas', at a time when it has its mean power.
    Response typical_paths() const;
    /// `scale` is what the output has been multiplied by.
    Echoes echoes(float scale) const;

private:
    RunFilter& filter() const;
    void refit(const Symbols& halves, const PathBeliefs& beliefs);
    void equalise(const Symbols& halves, const PathBeliefs& beliefs, size_t first_wanted);

    Samples known_;
    size_t symbols_;
    TxAntennas tx_;
    std::vector<MovingPaths> antennas_;
    Equalised output_;
    /// The mean of the last output, had there been no echoes to undo.
    float matched_snr_ = 0;
};

} // namespace gr::noncoherent
