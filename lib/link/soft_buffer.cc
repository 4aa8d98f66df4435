// Finds a packet's earlier transmissions, and drops the oldest when it is full.
#include "link/soft_buffer.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// 16 MB, which is 25 of the longest bursts.
constexpr size_t most_kept_llrs = 1 << 22;
constexpr size_t most_kept_bursts = 256;
/// With the latest, each redundancy version twice. Long before, the header is what fails.
constexpr size_t most_earlier = 7;

} // namespace

bool SoftBuffer::Entry::is_packet_of(const Burst& burst, Extension extension) const
{
    return payload_size == burst.plan.payload_size && tag == extension.tag();
}

/// Another channel of a search may have heard it too, or its midamble may have been found later.
bool SoftBuffer::Entry::is_sighting_of(const Burst& burst) const
{
    return std::abs(origin - burst.origin) < burst.sample_of(echo_reach) - burst.origin;
}

template <class Test>
void SoftBuffer::remove_if(Test test)
{
    entries_.erase(std::remove_if(entries_.begin(), entries_.end(), test), entries_.end());
}

Transmissions SoftBuffer::earlier_than(const Burst& burst, Extension extension) const
{
    Transmissions found;
    for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry)
        if (entry->is_packet_of(burst, extension) && !entry->is_sighting_of(burst) &&
            found.size() < most_earlier)
            found.push_back(entry->transmission);
    return found;
}

void SoftBuffer::keep(const Burst& burst,
                      Extension extension,
                      std::shared_ptr<const Transmission> llrs)
{
    remove_if([&](const Entry& entry) {
        return entry.is_packet_of(burst, extension) && entry.is_sighting_of(burst);
    });
    entries_.push_back({burst.plan.payload_size, extension.tag(), burst.origin, std::move(llrs)});
    const auto size_of = [](const Entry& entry) { return entry.transmission->llrs.size(); };
    while (entries_.size() > most_kept_bursts ||
           std::transform_reduce(entries_.begin(), entries_.end(), size_t{0}, std::plus<>(),
                                 size_of) > most_kept_llrs)
        entries_.pop_front();
}

void SoftBuffer::forget(const Burst& burst, Extension extension)
{
    remove_if([&](const Entry& entry) { return entry.is_packet_of(burst, extension); });
}

} // namespace gr::noncoherent
