// Counts, reports and delivers what became of each burst.
#include "link/station.h"

#include "dsp/made_once.h"
#include "dsp/pulse.h"
#include "link/frame/payload.h"

namespace gr::noncoherent {
namespace {

int64_t report_due(const Detection& seen, ListenerPosition from)
{
    return from.now + from.channel_lag_samples +
           (seen.fate == Fate::packet ? 0 : from.rescan_samples);
}

} // namespace

Station::Station(const Modem::sptr& modem, size_t sps, size_t antennas, bool keep_damaged)
    : formats(frame_formats(modem)),
      sps(sps),
      antennas(antennas),
      filter(made_once(sps, [](size_t each) { return matched_filter(each); })),
      decoder(sps, filter, keep_damaged),
      keep_damaged_(keep_damaged)
{
}

const Acquisition& Station::acquisition(const FrameFormat* format)
{
    return acquisitions_.try_emplace(format, *format, sps, filter).first->second;
}

void Station::note_progress(int64_t sample)
{
    speculation.commit([this, sample] { log.advance(sample); });
}

void Station::note_header(const Burst& burst, const Detection& seen, ListenerPosition from)
{
    speculation.commit([this, seen, from, span = decoder.span(burst)] {
        if (tally.note(seen))
            log.withdraw(seen);
        if (from.is_one_of_many_channels)
            log.excuse_headers(span);
    });
}

void Station::note_header_fault(const SampleBuffer& samples,
                                const Candidate& candidate,
                                const Detection& seen,
                                ListenerPosition from)
{
    std::optional<BurstReport> report;
    if (inspecting != Inspecting::nothing) {
        const Acquisition& reader = acquisition(candidate.format);
        report.emplace();
        std::tie<Inspection, bool>(*report, report->mirrored) = reader.inspect(samples, candidate);
        report->cfo += seen.frequency;
        report->fate = reader.end_for(candidate) > from.now ? Fate::unfinished : seen.fate;
        report->start =
            std::max<int64_t>(candidate.sample - static_cast<int64_t>(pulse_reach * sps), 0);
        report->length = (candidate.format->layout().blank.size() + 2 * pulse_reach) * sps;
    }
    speculation.commit([this, seen, from, report = std::move(report)] {
        if (tally.note(seen) && report)
            log.add(seen, *report, report_due(seen, from));
    });
}

std::optional<int64_t> Station::decode(const SampleBuffer& samples,
                                       const Burst& burst,
                                       const Detection& seen,
                                       ListenerPosition from)
{
    const auto run = [this, &reader = acquisition(burst.plan.format)](
                         const SampleBuffer& its_samples, const Burst& its) {
        return decoder.decode(its_samples, its, reader, inspecting, effort);
    };
    DecoderPool* const pool = speculation.pool();
    if (speculation.is_guessing()) {
        speculation.commit([this, seen, from, &job = pool->start(samples, burst, run)] {
            note_payload(job.burst, std::move(job.result), seen, from);
        });
        return settled_until(burst, decoder.planned_end(burst));
    }
    std::optional<DecodedBurst> decoded =
        pool != nullptr ? pool->result_for(samples, burst) : std::nullopt;
    if (!decoded)
        decoded = run(samples, burst);
    const auto settled = decoded->packet.crc_ok
                             ? std::optional(settled_until(burst, decoded->certain_until))
                             : std::nullopt;
    note_payload(burst, std::move(*decoded), seen, from);
    return settled;
}

int64_t Station::settled_until(const Burst& burst, int64_t certain_until) const
{
    const size_t training = burst.plan.format->layout().blank.size() * sps;
    return std::max(certain_until, burst.origin + static_cast<int64_t>(training));
}

void Station::note_payload(const Burst& burst,
                           DecodedBurst decoded,
                           Detection seen,
                           ListenerPosition from)
{
    Packet& packet = decoded.packet;
    seen.header = burst.plan.header_word;
    seen.is_shed = !packet.crc_ok && effort == Effort::least;
    if (packet.crc_ok) {
        seen.span.end = settled_until(burst, decoded.certain_until);
        seen.fate = Fate::packet;
        seen.payload = crc_after(0, packet.payload.data(), packet.payload.size()) | 1U;
    }
    const bool is_best = tally.note(seen);
    // Of several copies, only the owner of the channels can tell the strongest.
    if (!is_best && !(from.is_one_of_many_channels && packet.crc_ok))
        return;
    if (inspecting != Inspecting::nothing) {
        const bool is_cut_off = !packet.crc_ok && decoder.span(burst).end > from.now;
        BurstReport report{std::move(decoded.inspection),
                           is_cut_off ? Fate::unfinished : seen.fate,
                           packet.start,
                           (burst.plan.burst_symbols() + 2 * pulse_reach) * sps,
                           packet.mirrored,
                           packet.mode,
                           burst.plan.payload_size,
                           least_snr_db(burst.plan)};
        report.cfo += seen.frequency;
        if (is_best)
            log.add(seen, std::move(report), report_due(seen, from));
        else
            log.prefer_stronger(seen, std::move(report));
    }
    if (packet.crc_ok || keep_damaged_) {
        packet.cfo += seen.frequency;
        packets.push_back(std::move(packet));
    }
}

} // namespace gr::noncoherent
