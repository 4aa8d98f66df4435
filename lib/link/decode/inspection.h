// What a burst has shown of the channel, for people to look at. Decoding needs none of it.
#pragma once

#include "link/acquire/header_hypothesis.h"
#include "link/decode/estimation.h"
#include "link/decode/report.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// For a burst whose header is unknown. Its symbols are those of the preamble and the header.
BurstReport
inspect_preamble(const HeaderHypothesis& hypothesis, const Candidate& candidate, size_t sps);

/// 0 if the paths hardly change in one burst.
double notable_spread(double doppler_spread, const FramePlan& plan);

/// From the training symbols alone: decisions on a payload that has failed flatter the SNR.
BurstReport inspect_training(const Burst& burst, const Packet& packet);

/// Adds what the payload has shown.
void inspect_payload(const Findings& findings,
                     const FramePlan& plan,
                     const Packet& packet,
                     Inspecting detail,
                     BurstReport& report);

} // namespace gr::noncoherent
