// The LLRs of bursts that have failed, kept for their packets' next transmissions.
#pragma once

#include "link/estimate/training.h"

#include <deque>

namespace gr::noncoherent {

class SoftBuffer
{
public:
    /// The latest of those that had this burst's length and tag.
    Transmissions earlier_than(const Burst& burst, Extension extension) const;
    /// In place of any other sighting of the same burst.
    void keep(const Burst& burst, Extension extension, std::shared_ptr<const Transmission> llrs);
    /// For a packet that has arrived.
    void forget(const Burst& burst, Extension extension);

private:
    struct Entry {
        size_t payload_size;
        uint32_t tag;
        int64_t origin;
        std::shared_ptr<const Transmission> transmission;

        bool is_packet_of(const Burst& burst, Extension extension) const;
        bool is_sighting_of(const Burst& burst) const;
    };

    template <class Test>
    void remove_if(Test test);

    /// The oldest first.
    std::deque<Entry> entries_;
};

} // namespace gr::noncoherent
