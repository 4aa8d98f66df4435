// One round of turbo equalisation: the decoder's beliefs improve the response, and cancel echoes.
#pragma once

#include "link/estimate/equaliser.h"
#include "link/estimate/soft_estimator.h"

namespace gr::noncoherent {

struct Equalised {
    std::shared_ptr<const Equaliser> equaliser;
    Symbols symbols;
    /// What is to be expected of each window now.
    std::vector<GainAndNoise> levels;
};

/// `halves` have the carrier off, and go on for `echo_reach` symbols after the last window.
/// `levels` were seen through the `last` equaliser. If there was none, and the channel still seems
/// flat, there is no result. `soft_sent` must be extrinsic, or the response would fit the noise.
std::optional<Equalised> equalise_again(const Equaliser* last,
                                        const Symbols& halves,
                                        const SoftSymbols& soft_sent,
                                        const std::vector<Range>& windows,
                                        std::vector<GainAndNoise> levels);

} // namespace gr::noncoherent
