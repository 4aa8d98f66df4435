// Says which sightings are of one burst, and keeps the best of them.
#include "link/arbiter.h"

#include <algorithm>
#include <array>

namespace gr::noncoherent {
namespace {

/// In cycles per symbol. Bursts that are closer overlap too much to be decoded.
constexpr double least_spacing = 1.1;

bool overlap(Span a, Span b) { return a.begin < b.end && b.begin < a.end; }

double spacing_of(const Sighting& a, const Sighting& b)
{
    return std::abs(a.frequency - b.frequency);
}

/// Samples that are lost or added before a midamble move the start that is worked out from it.
bool may_have_slipped(const Sighting& a, const Sighting& b)
{
    const int64_t to_midamble = a.trainings[1].begin - a.preamble.begin;
    const bool is_same_packet = a.payload != 0 && a.payload == b.payload;
    return a.is_from_midamble != b.is_from_midamble &&
           (is_same_packet || 2 * std::abs(a.preamble.begin - b.preamble.begin) < to_midamble);
}

bool is_part_of(const Sighting& failed, const Sighting& burst)
{
    return std::any_of(burst.trainings.begin(), burst.trainings.end(),
                       [&](Span training) { return overlap(failed.preamble, training); });
}

bool is_same_burst(const Sighting& a, const Sighting& b)
{
    if (!overlap({a.preamble.begin, a.end}, {b.preamble.begin, b.end}))
        return false;
    // A channel that hears a packet off its centre may misread its header.
    const auto [worse, better] = std::minmax(a.fate, b.fate);
    if (better == Fate::packet && worse != better && a.frequency != b.frequency &&
        spacing_of(a, b) < least_spacing && (a.fate == worse ? is_part_of(a, b) : is_part_of(b, a)))
        return true;
    // At any spacing: a receiver's I and Q are never quite balanced, which leaves a faint image.
    if (a.header != 0 && b.header != 0)
        return (overlap(a.preamble, b.preamble) || may_have_slipped(a, b)) &&
               a.header == b.header && (a.payload == b.payload || a.payload == 0 || b.payload == 0);
    if (a.frequency == b.frequency)
        return overlap(a.preamble, b.preamble) || is_part_of(a, b) || is_part_of(b, a);
    // A burst's edge can pass for a preamble this far away. One that is strong enough for its
    // header to be read may disturb every channel.
    constexpr double widest_splatter = 1.8;
    if (worse == Fate::header_failure)
        return a.header != 0 || b.header != 0 || spacing_of(a, b) < widest_splatter;
    return spacing_of(a, b) < least_spacing;
}

} // namespace

void Arbiter::note(const Sighting& seen,
                   std::optional<BurstReport> report,
                   std::optional<Packet> packet)
{
    // No preamble is found this far down, so it was noise that looked like one.
    constexpr double least_snr_db = -12;
    if (report && seen.fate != Fate::packet && report->snr_db < least_snr_db)
        report.reset();
    if (report)
        report->cfo += seen.frequency;
    if (packet)
        packet->cfo += seen.frequency;
    Entry latest{seen, now_, std::move(report), std::move(packet)};

    const auto is_same = [&](const Entry& entry) { return is_same_burst(entry.seen, seen); };
    for (Entry& entry : entries_) {
        if (entry.seen.fate < seen.fate || !is_same(entry))
            continue;
        latest.last_end = entry.last_end = std::max(entry.last_end, seen.end);
        if (seen.fate == Fate::packet && entry.packet &&
            latest.packet->amplitude > entry.packet->amplitude) {
            latest.noted_at = entry.noted_at;
            entry = std::move(latest);
        }
        return;
    }
    for (const Entry& entry : entries_)
        if (is_same(entry)) {
            count(entry.seen, -1);
            latest.last_end = std::max(latest.last_end, entry.last_end);
        }
    entries_.erase(std::remove_if(entries_.begin(), entries_.end(), is_same), entries_.end());
    count(seen, 1);
    const auto later = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) {
        return entry.seen.preamble.begin > seen.preamble.begin;
    });
    entries_.insert(later, std::move(latest));
}

bool Arbiter::has_packet(const Sighting& seen) const
{
    return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
        return entry.seen.fate == Fate::packet && is_same_burst(entry.seen, seen) &&
               spacing_of(entry.seen, seen) < least_spacing;
    });
}

bool Arbiter::is_interrupted(const Sighting& seen) const
{
    return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
        const Sighting& other = entry.seen;
        return other.header != 0 && other.frequency == seen.frequency &&
               other.preamble.begin >= seen.preamble.end && other.preamble.end < seen.end;
    });
}

void Arbiter::advance(int64_t now)
{
    now_ = now;
    release(now);
    // Only from the front: a burst that has not ended may yet be searched for those inside it.
    while (!entries_.empty() &&
           std::max(entries_.front().noted_at, entries_.front().last_end) + copy_wait_ +
                   rescue_wait_ <
               now &&
           !entries_.front().report && !entries_.front().packet)
        entries_.pop_front();
}

void Arbiter::release(int64_t now)
{
    bool do_packets_wait = false;
    bool do_reports_wait = false;
    // What has failed inside a burst that is still open may yet be found again, and decoded.
    int64_t open_until = INT64_MIN;
    for (auto& [seen, noted_at, report, packet, last_end] : entries_) {
        const bool is_held = seen.fate != Fate::packet && seen.preamble.end < open_until;
        const int64_t due = is_held ? INT64_MAX - rescue_wait_ : noted_at + copy_wait_;
        if (seen.fate == Fate::unfinished || noted_at + copy_wait_ > now)
            open_until = std::max(open_until, seen.end);
        do_packets_wait |= packet && due > now;
        do_reports_wait |= report && due + (seen.fate == Fate::packet ? 0 : rescue_wait_) > now;
        if (packet && !do_packets_wait)
            packets_.push_back(*std::exchange(packet, std::nullopt));
        if (report && !do_reports_wait)
            reports_.push_back(*std::exchange(report, std::nullopt));
    }
}

void Arbiter::count(const Sighting& seen, int change)
{
    constexpr std::array<uint64_t Counters::*, 6> by_fate{
        &Counters::header_failures, &Counters::other_format, &Counters::other_modem, nullptr,
        &Counters::crc_failures,    &Counters::packets};
    counters_.bursts += change;
    counters_.shed += seen.is_shed ? change : 0;
    if (const auto counter = by_fate.at(static_cast<size_t>(seen.fate)))
        counters_.*counter += change;
}

} // namespace gr::noncoherent
