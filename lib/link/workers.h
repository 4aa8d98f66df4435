// Threads that share a queue of tasks. They live only as long as this, so an idle receiver has
// none.
#pragma once

#include "kernels/flush_denormals.h"

#include <condition_variable>
#include <deque>
#include <future>
#include <vector>

namespace gr::noncoherent {

class Workers
{
public:
    /// The caller is one of the `threads`: it works while it waits.
    explicit Workers(size_t threads) : threads_(threads) {}
    Workers(const Workers&) = delete;

    ~Workers()
    {
        std::unique_lock lock(mutex_);
        is_closed_ = true;
        changed_.notify_all();
        while (run_one(lock)) {
        }
    }

    bool has_helpers() const { return threads_ > 1; }

    template <class Work>
    auto start(Work work)
    {
        std::packaged_task<decltype(work())()> task(std::move(work));
        auto result = task.get_future();
        // Where no thread can be had, the helper is deferred for good, and the caller does it all.
        if (helpers_.size() + 1 < threads_)
            helpers_.push_back(
                std::async(std::launch::async | std::launch::deferred, [this] { help(); }));
        const std::lock_guard lock(mutex_);
        tasks_.emplace_back(std::move(task));
        changed_.notify_one();
        return result;
    }

    template <class Result>
    Result finish(std::future<Result>& result)
    {
        for (std::unique_lock lock(mutex_); !is_ready(result) && run_one(lock);) {
        }
        return result.get();
    }

    template <class Result>
    static bool is_ready(const std::future<Result>& result)
    {
        return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    }

    template <class Items, class Work>
    void for_each(Items& items, Work work)
    {
        std::vector<std::future<void>> results;
        for (auto& item : items)
            if (has_helpers() && &item != &items.back())
                results.push_back(start([&item, work] { work(item); }));
            else
                work(item);
        for (std::future<void>& result : results)
            finish(result);
    }

private:
    bool run_one(std::unique_lock<std::mutex>& lock)
    {
        if (tasks_.empty())
            return false;
        std::packaged_task<void()> task = std::move(tasks_.front());
        tasks_.pop_front();
        lock.unlock();
        task();
        lock.lock();
        return true;
    }

    void help()
    {
        const kernels::FlushDenormals flush;
        std::unique_lock lock(mutex_);
        do
            changed_.wait(lock, [&] { return is_closed_ || !tasks_.empty(); });
        while (run_one(lock));
    }

    size_t threads_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::packaged_task<void()>> tasks_;
    bool is_closed_ = false;
    /// Last, so that they are waited for before the rest goes.
    std::vector<std::future<void>> helpers_;
};

} // namespace gr::noncoherent
