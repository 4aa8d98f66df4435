// The way from a Soapy driver's writeStream to the air.
#pragma once

#include "air.h"

#include <condition_variable>
#include <thread>

namespace virtual_radio {

/// Takes samples at once while it has room, sends whole buffers in real time, and drops what it
/// holds when it is destroyed.
class TransmitQueue
{
public:
    /// `capacity` is in samples, and is raised to two buffers: one on the air, and one to fill.
    /// A library that always has so many buffers `in_flight` makes them up with zeros.
    TransmitQueue(
        Radio& radio, size_t channel_count, size_t buffer_len, size_t capacity, size_t in_flight);
    ~TransmitQueue();

    /// Returns how many samples it took, which is 0 if no room came within `timeout`.
    size_t write(const void* const* samples, size_t count, double timeout);
    /// False if it still has other buffers than those in flight after `timeout`.
    bool wait_until_handed_over(double timeout);

private:
    using Buffer = std::vector<std::vector<Sample>>;

    void fill_flight();
    void drain();
    void send(const Buffer& buffer, double start);

    Radio& radio_;
    size_t buffer_len_;
    size_t most_buffers_;
    size_t in_flight_;
    Buffer filling_;
    std::deque<Buffer> full_;
    /// When the first of the full buffers began to leave.
    double sending_since_ = 0;
    bool closed_ = false;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::thread drainer_;
};

} // namespace virtual_radio
