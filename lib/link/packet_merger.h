// Makes one row of packets of those that a search's channels give, in which a burst may come
// several times: from neighbouring channels, or as the faint image that unequal I and Q leave.
#pragma once

#include <gnuradio/noncoherent/receiver.h>

#include <algorithm>
#include <deque>

namespace gr::noncoherent {

class PacketMerger
{
public:
    /// Copies of a burst start within `tolerance` samples of each other.
    explicit PacketMerger(uint64_t tolerance) : tolerance_(tolerance) {}

    /// Takes one round's packets, and gives those of the round before, each at its strongest.
    std::vector<Packet> merge(std::vector<Packet> fresh)
    {
        // More than one round's worth.
        constexpr size_t most_given = 32;
        const size_t ripe = waiting_.size();
        for (Packet& packet : fresh) {
            const auto is_copy = [&](const Packet& other) {
                return std::max(other.start, packet.start) - std::min(other.start, packet.start) <=
                           tolerance_ &&
                       other.crc_ok == packet.crc_ok && other.payload == packet.payload;
            };
            const auto copy = std::find_if(waiting_.begin(), waiting_.end(), is_copy);
            if (copy == waiting_.end() && std::none_of(given_.begin(), given_.end(), is_copy))
                waiting_.push_back(std::move(packet));
            else if (copy != waiting_.end() && packet.amplitude > copy->amplitude)
                *copy = std::move(packet);
        }
        const auto end = waiting_.begin() + static_cast<ptrdiff_t>(ripe);
        std::vector<Packet> packets(waiting_.begin(), end);
        waiting_.erase(waiting_.begin(), end);
        std::stable_sort(packets.begin(), packets.end(),
                         [](const Packet& a, const Packet& b) { return a.start < b.start; });
        given_.insert(given_.end(), packets.begin(), packets.end());
        while (given_.size() > most_given)
            given_.pop_front();
        return packets;
    }

private:
    uint64_t tolerance_;
    std::vector<Packet> waiting_;
    std::deque<Packet> given_;
};

} // namespace gr::noncoherent
