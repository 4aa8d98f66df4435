// Two sightings are of one burst if they overlap in time and in frequency.
#include "link/tally.h"

#include <algorithm>
#include <array>

namespace gr::noncoherent {

bool Tally::note(Span span, double frequency, Fate fate)
{
    // Two bursts that were closer would overlap too much to be decoded. The edge of one can upset a
    // search that is up to the second away.
    constexpr double least_spacing = 1.1;
    constexpr double widest_upset = 1.8;
    // Many times the shortest bursts that fit in what a receiver searches again.
    constexpr size_t most_sightings = 128;
    const auto is_same = [&](const Sighting& seen) {
        return seen.span.begin < span.end && span.begin < seen.span.end &&
               std::abs(seen.frequency - frequency) <
                   (std::min(seen.fate, fate) == Fate::header_failure ? widest_upset
                                                                      : least_spacing);
    };
    if (std::any_of(recent_.begin(), recent_.end(),
                    [&](const Sighting& seen) { return is_same(seen) && seen.fate >= fate; }))
        return false;
    for (const Sighting& seen : recent_)
        if (is_same(seen))
            count(seen.fate, -1);
    recent_.erase(std::remove_if(recent_.begin(), recent_.end(), is_same), recent_.end());
    if (recent_.size() == most_sightings)
        recent_.pop_front();
    recent_.push_back({span, frequency, fate});
    count(fate, 1);
    return true;
}

void Tally::count(Fate fate, int change)
{
    constexpr std::array<uint64_t Counters::*, 6> by_fate{
        &Counters::header_failures, &Counters::other_format, &Counters::other_modem, nullptr,
        &Counters::crc_failures,    &Counters::packets};
    counters_.bursts += change;
    if (const auto counter = by_fate.at(static_cast<size_t>(fate)))
        counters_.*counter += change;
}

} // namespace gr::noncoherent
