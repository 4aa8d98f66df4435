// A thread sends each full buffer when its air time has passed or, on an ether, when that begins.
#include "transmit_queue.h"

#include <algorithm>
#include <utility>

namespace virtual_radio {

using Seconds = std::chrono::duration<double>;

/// Samples must be on an ether before their time, though this thread wakes late.
constexpr double ether_delay = 0.01;

TransmitQueue::TransmitQueue(
    Radio& radio, size_t channel_count, size_t buffer_len, size_t capacity, size_t in_flight)
    : radio_(radio),
      buffer_len_(std::max<size_t>(buffer_len, 1)),
      most_buffers_(std::max<size_t>(capacity / buffer_len_, 2)),
      in_flight_(in_flight),
      filling_(channel_count),
      sending_since_(radio.clock.now())
{
    fill_flight();
    drainer_ = std::thread([this] { drain(); });
}

TransmitQueue::~TransmitQueue()
{
    {
        const std::lock_guard lock(mutex_);
        closed_ = true;
    }
    changed_.notify_all();
    drainer_.join();
    radio_.stop_transmitting(radio_.clock.now() + ether_delay);
}

size_t TransmitQueue::write(const void* const* samples, size_t count, double timeout)
{
    std::unique_lock lock(mutex_);
    if (!changed_.wait_for(lock, Seconds(timeout), [&] { return full_.size() < most_buffers_; }))
        return 0;
    count = std::min(count, buffer_len_ - filling_[0].size());
    for (size_t channel = 0; channel < filling_.size(); ++channel) {
        const auto* fresh = static_cast<const Sample*>(samples[channel]);
        filling_[channel].insert(filling_[channel].end(), fresh, fresh + count);
    }
    if (filling_[0].size() == buffer_len_) {
        if (full_.empty())
            sending_since_ = radio_.clock.now();
        full_.push_back(std::exchange(filling_, Buffer(filling_.size())));
        changed_.notify_all();
    }
    return count;
}

bool TransmitQueue::wait_until_handed_over(double timeout)
{
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, Seconds(timeout), [&] { return full_.size() <= in_flight_; });
}

void TransmitQueue::fill_flight()
{
    while (full_.size() < in_flight_)
        full_.emplace_back(filling_.size(), std::vector<Sample>(buffer_len_));
}

void TransmitQueue::drain()
{
    std::unique_lock lock(mutex_);
    while (true) {
        changed_.wait(lock, [&] { return closed_ || !full_.empty(); });
        if (full_.empty())
            return;
        // The clock alone says what has left, however late this thread gets to run.
        const double end = sending_since_ + static_cast<double>(buffer_len_) / radio_.tx.rate;
        if (radio_.is_on_ether())
            send(full_.front(), sending_since_ + ether_delay);
        changed_.wait_for(lock, Seconds(end - radio_.clock.now()), [&] { return closed_; });
        if (closed_ && radio_.clock.now() < end)
            return;
        const Buffer sent = std::move(full_.front());
        full_.pop_front();
        fill_flight();
        sending_since_ = end;
        changed_.notify_all();

        lock.unlock();
        if (!radio_.is_on_ether())
            send(sent, 0);
        lock.lock();
    }
}

void TransmitQueue::send(const Buffer& buffer, double start)
{
    std::vector<const Sample*> samples;
    for (const auto& channel : buffer)
        samples.push_back(channel.data());
    radio_.transmit(samples, buffer_len_, start, true);
}

} // namespace virtual_radio
