// How far a receiver has fallen behind a live stream.
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::noncoherent {

class Backlog
{
public:
    /// `rate` is in samples per second. 0 stands for a stream that waits, and so has no backlog.
    explicit Backlog(double rate) : rate_(rate) {}

    /// So many samples took so long to deal with.
    void note(size_t count, double seconds)
    {
        if (rate_ > 0)
            seconds_ = std::clamp(seconds_ + seconds - static_cast<double>(count) / rate_, 0.0,
                                  longest_queue_seconds);
    }

    bool is_pressing() const
    {
        return seconds_ > tolerated_seconds || seconds_ * rate_ > tolerated_samples;
    }

private:
    /// Longer than the pauses of a busy computer, and too short for a user to notice.
    static constexpr double tolerated_seconds = 0.05;
    /// A part of what the drivers of USB radios hold.
    static constexpr double tolerated_samples = 1 << 18;
    /// Older samples have been dropped upstream, and cannot be made up.
    static constexpr double longest_queue_seconds = 10;

    double rate_;
    double seconds_ = 0;
};

} // namespace gr::noncoherent
