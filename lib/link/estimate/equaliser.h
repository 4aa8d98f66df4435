// Undoes echoes, and combines receive antennas into one.
#pragma once

#include "dsp/fir.h"
#include "link/estimate/multipath.h"

namespace gr::noncoherent {

/// The linear filter of least mean squared error, in two parts: a filter matched to each antenna's
/// paths, and one filter a symbol apart behind their sum. Where symbols are believed their echoes
/// can be subtracted, and the second part need not raise the noise to undo those. That is turbo
/// equalisation: M. Tuechler et al., "Minimum Mean Squared Error Equalization Using A Priori
/// Information", 2002.
class Equaliser
{
public:
    /// `symbol_variance` is the mean variance of the symbols about what is believed: 1 if nothing
    /// is. Symbols come out at `amplitude` or, if that is 0, with signal and noise of power 1.
    explicit Equaliser(Response response, float symbol_variance = 1, float amplitude = 0);

    const Response& response() const { return response_; }
    float amplitude() const { return amplitude_; }
    /// The noise variance of the output, with what is left of the echoes.
    float noise() const { return noise_; }
    /// The SNR of all the paths on all the antennas, over that of the output.
    float loss() const { return loss_; }
    /// How strongly the output shows its timing, beside a flat channel.
    float timing_slope() const { return timing_slope_; }
    /// Symbols that an output depends on, either way.
    size_t reach() const { return echo_reach + 1 + filter_.reach(); }

    /// One antenna, with the intervals of `halves`.
    Symbols apply(const Symbols& halves) const;
    /// Takes off each output what the other symbols, as they are `believed` to be sent, left in it.
    void cancel_echoes(const Samples& believed, Symbols& equalised) const;

private:
    Response response_;
    /// One for each row of the halves.
    std::vector<Fir> matched_;
    Fir filter_;
    Fir echoes_;
    float amplitude_ = 0;
    float noise_ = 1;
    float loss_ = 1;
    float timing_slope_ = 1;
};

} // namespace gr::noncoherent
