// Says which detections are of one burst, and keeps the best of them.
#include "link/tally.h"

#include <algorithm>
#include <array>

namespace gr::noncoherent {

bool is_one_burst(const Detection& a, const Detection& b)
{
    // In cycles per symbol. Bursts closer than `least_spacing` overlap too much to be decoded. A
    // burst's edge can cause a failed header in a channel up to `widest_splatter` away.
    constexpr double least_spacing = 1.1;
    constexpr double widest_splatter = 1.8;
    if (a.span.begin >= b.span.end || b.span.begin >= a.span.end)
        return false;
    // A receiver's I and Q are never quite balanced, which leaves a faint copy far away.
    if (a.header != 0 && a.header == b.header &&
        (a.payload == b.payload || a.payload == 0 || b.payload == 0))
        return true;
    return std::abs(a.frequency - b.frequency) <
           (std::min(a.fate, b.fate) == Fate::header_failure ? widest_splatter : least_spacing);
}

bool Tally::has_packet(Span span, double frequency) const
{
    return std::any_of(recent_.begin(), recent_.end(), [&](const Detection& seen) {
        return seen.fate == Fate::packet && is_one_burst(seen, {span, frequency, Fate::unfinished});
    });
}

bool Tally::note(const Detection& latest)
{
    // Many times the shortest bursts that fit in what a receiver searches again.
    constexpr size_t most_detections = 128;
    const auto is_same = [&](const Detection& seen) { return is_one_burst(seen, latest); };
    const auto first_same = std::find_if(recent_.begin(), recent_.end(), is_same);
    if (std::any_of(first_same, recent_.end(), [&](const Detection& seen) {
            return is_same(seen) && seen.fate >= latest.fate;
        }))
        return false;
    for (auto seen = first_same; seen != recent_.end(); ++seen)
        if (is_same(*seen))
            count(*seen, -1);
    recent_.erase(std::remove_if(first_same, recent_.end(), is_same), recent_.end());
    if (recent_.size() == most_detections)
        recent_.pop_front();
    recent_.push_back(latest);
    count(latest, 1);
    return true;
}

void Tally::count(const Detection& seen, int change)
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
