// Chooses which readings of a candidate to try, and on which repairs of the samples.
#include "link/rx/acquisition.h"

#include "dsp/pulse.h"
#include "link/rx/coherent_search.h"
#include "link/rx/training_reader.h"

namespace gr::noncoherent {

Acquisition::Acquisition(const FrameFormat& format, size_t sps, const kernels::FilterBank& filter)
    : format_(format),
      sps_(sps),
      filter_(filter),
      synchroniser_(format.layout(), sps, filter.phases())
{
}

Span Acquisition::span(int64_t origin) const
{
    const size_t symbols = format_.layout().blank.size();
    return {origin - static_cast<int64_t>(pulse_reach * sps_),
            origin + static_cast<int64_t>((symbols + pulse_reach) * sps_)};
}

int64_t Acquisition::end_for(const Candidate& candidate) const
{
    int64_t latest = candidate.sample +
                     static_cast<int64_t>(candidate.sign == Sign::onset ? onset_reach * sps_ : 0);
    for (const Candidate& rival : candidate.rivals)
        latest = std::max(latest, rival.sample);
    return span(latest).end;
}

Outcome Acquisition::acquire(const SampleBuffer& samples, const Candidate& candidate) const
{
    if (candidate.sign == Sign::onset)
        return from_onset(samples, candidate);
    Outcome best = attempt(samples, candidate, Upset::none);
    const auto consider = [&](const Candidate& reading, Upset upset) {
        if (is_final(best))
            return;
        if (Outcome outcome = attempt(samples, reading, upset); is_better(outcome, best))
            best = std::move(outcome);
    };
    for (const Candidate& rival : candidate.rivals)
        consider(rival, Upset::none);
    if (candidate.sign == Sign::strong)
        consider(candidate, Upset::gain_steps);
    return best;
}

Outcome
Acquisition::acquire_again(const SampleBuffer& samples, const Burst& burst, Repairs repairs) const
{
    double frequency = burst.start.frequency;
    if (repairs.mirror != burst.repairs.mirror)
        frequency =
            std::remainder(pi - frequency, two_pi / static_cast<double>(format_.layout().antennas));
    return attempt(
        samples,
        {burst.origin, burst.start.time, {frequency, repairs.mirror}, &format_, Sign::strong},
        repairs.upset);
}

Outcome
Acquisition::attempt(const SampleBuffer& samples, const Candidate& candidate, Upset upset) const
{
    const Repairs repairs{candidate.carrier.is_mirrored, upset};
    const Span whole = span(candidate.sample);
    const RepairedSamples repaired(samples, repairs, whole, {candidate.sample, whole.end}, sps_);
    const TrainingSamples training(repaired.samples(), whole, candidate.sample, sps_, filter_);
    if (training.is_silent)
        return FalseAlarm{};
    Outcome outcome = read_training(training, candidate, synchroniser_, sps_);
    if (auto* burst = std::get_if<Burst>(&outcome))
        burst->repairs = repairs;
    return outcome;
}

Outcome Acquisition::from_onset(const SampleBuffer& samples, const Candidate& onset) const
{
    const auto reach = static_cast<int64_t>((onset_reach + pulse_reach) * sps_);
    const Span around{onset.sample - reach,
                      onset.sample + reach +
                          static_cast<int64_t>(format_.layout().preamble_len * sps_)};
    const TrainingSamples preamble(samples, around, onset.sample, sps_, filter_);
    const auto found =
        preamble.is_silent ? std::nullopt : search_coherently(preamble.reader, onset, sps_);
    return found ? attempt(samples, *found, Upset::none) : FalseAlarm{};
}

} // namespace gr::noncoherent
