// One reading of a candidate's preamble and header, and what they show of the channel.
#pragma once

#include "link/rx/antenna_weights.h"
#include "link/rx/burst.h"
#include "link/rx/preamble_synchroniser.h"

namespace gr::noncoherent {

/// The samples of a preamble and a header, ready to be read.
struct TrainingSamples {
    TrainingSamples(const SampleBuffer& samples,
                    Span span,
                    int64_t origin,
                    size_t sps,
                    const kernels::FilterBank& filter)
        : levels(powers_beside_dc(samples, span, sps)),
          is_silent(*std::max_element(levels.powers.begin(), levels.powers.end()) <= 0),
          dc(is_silent ? SampleDc() : dc_of_samples(samples, span, sps, levels)),
          reader(samples,
                 filter,
                 origin,
                 dc,
                 is_silent ? 0 : levels.scale(),
                 {weights_by_power(levels), nullptr})
    {
    }
    TrainingSamples(const TrainingSamples&) = delete;

    AntennaPowers levels;
    bool is_silent;
    SampleDc dc;
    SymbolReader reader;
};

/// Takes the channel as flat at first, and equalises it if the header fails or shows echoes.
Outcome read_training(const TrainingSamples& samples,
                      const Candidate& candidate,
                      const PreambleSynchroniser& synchroniser,
                      size_t sps);

} // namespace gr::noncoherent
