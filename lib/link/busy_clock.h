// The time that a stream costs the thread that reads it, without the time spent waiting for it.
#pragma once

#include <algorithm>
#include <chrono>
#include <ctime>
#include <thread>

namespace gr::noncoherent {

class BusyClock
{
public:
    /// The seconds that `work` takes, and those that this thread has computed since the last call.
    template <class Work>
    double time(Work work)
    {
        const bool is_same_thread = std::this_thread::get_id() == last_thread_;
        const double between = is_same_thread ? computed_seconds() - last_computed_ : 0;
        const auto started = std::chrono::steady_clock::now();
        work();
        const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
        last_thread_ = std::this_thread::get_id();
        last_computed_ = computed_seconds();
        // A new thread may have the id of one that has ended.
        return std::max(between, 0.0) + spent.count();
    }

private:
    static double computed_seconds()
    {
        timespec now{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
        return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
    }

    std::thread::id last_thread_;
    double last_computed_ = 0;
};

} // namespace gr::noncoherent
