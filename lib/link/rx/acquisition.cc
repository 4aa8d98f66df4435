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
    int64_t latest =
        candidate.sample +
        static_cast<int64_t>(candidate.evidence == Evidence::onset ? onset_reach * sps_ : 0);
    for (const Candidate& rival : candidate.rivals)
        latest = std::max(latest, rival.sample);
    return span(latest).end;
}

Outcome Acquisition::acquire(const SampleBuffer& samples, const Candidate& candidate) const
{
    if (candidate.evidence == Evidence::onset) {
        const auto found = near_onset(samples, candidate);
        return found ? attempt(samples, *found, Disturbance::none) : FalseAlarm{};
    }
    Outcome best = attempt(samples, candidate, Disturbance::none);
    const auto consider = [&](const Candidate& reading, Disturbance disturbance) {
        if (is_final(best))
            return;
        if (Outcome outcome = attempt(samples, reading, disturbance); is_better(outcome, best))
            best = std::move(outcome);
    };
    for (const Candidate& rival : candidate.rivals)
        consider(rival, Disturbance::none);
    if (candidate.evidence == Evidence::strong)
        consider(candidate, Disturbance::gain_steps);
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
        {burst.origin, burst.start.time, {frequency, repairs.mirror}, &format_, Evidence::strong},
        repairs.disturbance);
}

Outcome Acquisition::attempt(const SampleBuffer& samples,
                             const Candidate& candidate,
                             Disturbance disturbance) const
{
    const Repairs repairs{candidate.carrier.is_mirrored, disturbance};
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

std::pair<Inspection, bool> Acquisition::inspect(const SampleBuffer& samples,
                                                 const Candidate& candidate) const
{
    const Candidate first = candidate.evidence == Evidence::onset
                                ? near_onset(samples, candidate).value_or(candidate)
                                : candidate;
    std::pair best{inspect_reading(samples, first), first.carrier.is_mirrored};
    for (const Candidate& rival : candidate.rivals)
        if (Inspection other = inspect_reading(samples, rival); other.snr_db > best.first.snr_db)
            best = {std::move(other), rival.carrier.is_mirrored};
    return best;
}

Inspection Acquisition::inspect_reading(const SampleBuffer& samples, const Candidate& reading) const
{
    const bool is_mirrored = reading.carrier.is_mirrored;
    const Span whole = span(reading.sample);
    const RepairedSamples repaired(samples, {is_mirrored}, whole, whole, sps_);
    const TrainingSamples training(repaired.samples(), whole, reading.sample, sps_, filter_);
    if (training.is_silent)
        return {};
    const Sync sync =
        synchroniser_.synchronise(training.reader, reading).value_or(reading.rough_sync(sps_));
    Inspection inspection =
        inspect_preamble(training.reader, training.levels.scale(), sync, format_.layout());
    inspection.dc = mean_dc(training.dc.antennas.front());
    if (is_mirrored) {
        inspection.cfo = -inspection.cfo;
        inspection.dc = std::conj(inspection.dc);
    }
    return inspection;
}

std::optional<Candidate> Acquisition::near_onset(const SampleBuffer& samples,
                                                 const Candidate& onset) const
{
    const auto reach = static_cast<int64_t>((onset_reach + pulse_reach) * sps_);
    const Span around{onset.sample - reach,
                      onset.sample + reach +
                          static_cast<int64_t>(format_.layout().preamble_len * sps_)};
    const TrainingSamples preamble(samples, around, onset.sample, sps_, filter_);
    return preamble.is_silent ? std::nullopt : search_coherently(preamble.reader, onset, sps_);
}

} // namespace gr::noncoherent
