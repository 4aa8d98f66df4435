// Air that several processes share in real time. What is not listened to at its time is gone.
#pragma once

#include "frame.h"

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

namespace virtual_radio {

/// A file in shared memory, with a ring of samples for each transmitter. A sample's index is its
/// time on the host's clock, times the sample rate.
class Ether
{
public:
    explicit Ether(const std::string& path);
    Ether(const Ether&) = delete;
    ~Ether();

    void put(int64_t index, const std::vector<Frame>& frames, double frequency);

    /// What it has put from this index on never leaves.
    void cut(int64_t index);
    /// Whether its own transmitter is on the air at this index, or within a page of it.
    bool is_sending(int64_t index) const;

    struct Heard {
        double frequency;
        std::vector<Frame> frames;
    };
    /// From each transmitter that was on the air at some time of this span.
    std::vector<Heard> listen(int64_t index, size_t count) const;

private:
    struct Lane;

    Lane& claim_lane();

    int file_;
    Lane* lanes_;
    std::atomic<Lane*> own_ = nullptr;
};

} // namespace virtual_radio
