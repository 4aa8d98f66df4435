// The listeners' events in the order of their times, with the bursts among them decoded.
//
// Only bursts that the search has passed over are decoded ahead, on other threads, as nothing that
// comes before can change them. All else happens in order, so no result depends on the threads.
#pragma once

#include "link/listener.h"
#include "link/workers.h"

#include <map>

namespace gr::noncoherent {

class BurstQueue
{
public:
    struct Item {
        size_t channel;
        Event event;
        /// Only if it is being decoded ahead.
        std::future<DecodedBurst> decoded{};
    };

    void add(size_t channel, std::vector<Event> events)
    {
        for (Event& event : events) {
            const Sighting& seen = event.sighting;
            const Key key{event.time, !!event.ended, seen.preamble.begin, channel,
                          seen.is_from_midamble};
            items_.emplace(key, Item{channel, std::move(event)});
        }
    }

    /// Starts on the bursts that have ended by `now`.
    void decode_ahead(int64_t now,
                      const std::vector<Listener>& listeners,
                      const DecodeOptions& options,
                      Workers& workers)
    {
        for (auto& [key, item] : items_) {
            const EndedBurst* ended = item.event.ended.get();
            if (item.event.time > now)
                break;
            if (ended != nullptr && ended->skipped.size() > 0 && !item.decoded.valid())
                item.decoded = workers.start(
                    [samples = listeners[item.channel].samples().excerpt(span_of(ended->burst)),
                     burst = ended->burst,
                     &options] { return read_payload(samples, burst, INFINITY, options); });
        }
    }

    /// The first, if it has happened by `now`. Unless it `may_wait`, none that is not yet decoded.
    std::optional<Item> take(int64_t now, bool may_wait)
    {
        if (items_.empty())
            return std::nullopt;
        const Item& first = items_.begin()->second;
        if (first.event.time > now ||
            (!may_wait && first.decoded.valid() && !Workers::is_ready(first.decoded)))
            return std::nullopt;
        return std::move(items_.extract(items_.begin()).mapped());
    }

    /// For each channel, the first sample of the bursts that wait.
    std::vector<int64_t> first_needed(size_t channels) const
    {
        std::vector<int64_t> firsts(channels, INT64_MAX);
        for (const auto& [key, item] : items_)
            firsts[item.channel] =
                std::min(firsts[item.channel], item.event.sighting.preamble.begin);
        return firsts;
    }

private:
    /// The time, whether it is a burst's end, its start, the channel, and whether its midamble
    /// showed it. Headers go first, since they tell which of the bursts that end were interrupted.
    using Key = std::tuple<int64_t, bool, int64_t, size_t, bool>;

    std::multimap<Key, Item> items_;
};

} // namespace gr::noncoherent
