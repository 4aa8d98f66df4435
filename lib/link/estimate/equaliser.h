// Undoes echoes, and combines receive antennas into one.
#pragma once

#include "dsp/fir.h"
#include "link/estimate/multipath.h"

namespace gr::noncoherent {

/// What lay between the sent symbols and an equaliser's output.
struct Echoes {
    Response response;
    /// That of the output's symbols.
    float amplitude;
    /// The SNR of all the paths on all the antennas, over that of the output.
    float loss;
};

/// The linear filter of least mean squared error, in two parts: a filter matched to each antenna's
/// paths, and one filter a symbol apart behind their sum. It serves paths that stand still and
/// symbols of which nothing is known, and puts out signal and noise of power 1.
class Equaliser
{
public:
    explicit Equaliser(Response response);

    const Echoes& echoes() const { return echoes_; }
    const Response& response() const { return echoes_.response; }
    float loss() const { return echoes_.loss; }
    /// How strongly the output shows its timing, beside a flat channel.
    float timing_slope() const { return timing_slope_; }
    /// Symbols that an output depends on, either way.
    size_t reach() const { return echo_reach + 1 + filter_.reach(); }

    /// If there are no echoes, all that it does is to add the antennas up with these.
    const Samples& flat_gains() const { return flat_gains_; }

    /// Otherwise: one antenna, with the intervals of `halves`.
    Symbols apply(const Symbols& halves) const;

private:
    bool combine_flat();

    Echoes echoes_;
    /// One for each row of the halves.
    std::vector<Fir> matched_;
    Fir filter_;
    Samples flat_gains_;
    float timing_slope_ = 1;
};

} // namespace gr::noncoherent
