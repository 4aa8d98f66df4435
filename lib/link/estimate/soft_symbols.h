// What is believed of the symbols that were sent: a mean and a variance for each. A pilot and a
// hard decision have a variance of 0, and a symbol of which nothing is known has a mean of 0.
#pragma once

#include "modems/piloted.h"

namespace gr::noncoherent {

/// What a belief rests on.
enum class Grounds {
    /// Not on the received symbol itself, so its variance adds to the noise.
    extrinsic,
    /// On that too, and on the channel's estimate. A fit is a step of expectation-maximisation.
    posterior,
    /// On the modem's hard decisions, which took no phase for granted.
    decided
};

/// Of all transmit antennas together, which take turns.
struct SoftSymbols {
    SoftSymbols(size_t count, Grounds grounds)
        : means(count, 0.0F), variances(count), grounds(grounds)
    {
    }

    Expectation from(size_t symbol) { return {&means[symbol], &variances[symbol]}; }

    Samples means;
    std::vector<float> variances;
    Grounds grounds;
};

/// What holds during one estimation window.
struct GainAndNoise {
    float amplitude;
    /// The variance in a symbol.
    float noise;
};

/// Each symbol is what was sent times its amplitude, in noise of variance 1.
struct Equalised {
    Samples symbols;
    std::vector<float> amplitudes;
};

} // namespace gr::noncoherent
