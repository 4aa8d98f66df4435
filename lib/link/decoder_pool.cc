// A queue of jobs, from which each thread takes the next.
#include "link/decoder_pool.h"

#include "kernels/flush_denormals.h"

namespace gr::noncoherent {
namespace {

/// All else in a burst follows from the same samples as these do.
auto fingerprint(const Burst& burst)
{
    return std::tie(burst.origin, burst.plan.format, burst.plan.header_word, burst.start.time,
                    burst.start.frequency, burst.levels.powers, burst.dc.noise,
                    burst.repairs.mirror, burst.repairs.disturbance);
}

bool are_equal(const SampleBuffer& a, const SampleBuffer& b, Span span)
{
    const Span held = a.held(span);
    const Span other = b.held(span);
    bool are_same = held.begin == other.begin && held.end == other.end;
    for (size_t antenna = 0; antenna < a.antennas() && are_same; ++antenna)
        are_same = std::equal(a.at(antenna, held.begin), a.at(antenna, held.end),
                              b.at(antenna, held.begin));
    return are_same;
}

} // namespace

DecoderPool::Job& DecoderPool::start(const SampleBuffer& samples, const Burst& burst, Decode decode)
{
    Job job{samples.excerpt(decoder_.span(burst)), burst, std::move(decode), {}};
    // Where no thread can be had, the work is deferred, and `finish` does it.
    if (helpers_.size() + 1 < threads_)
        helpers_.push_back(
            std::async(std::launch::async | std::launch::deferred, [this] { work(); }));
    const std::lock_guard lock(mutex_);
    changed_.notify_one();
    return jobs_.emplace_back(std::move(job));
}

void DecoderPool::finish()
{
    close();
    work();
    for (std::future<void>& helper : std::exchange(helpers_, {}))
        helper.get();
}

void DecoderPool::close()
{
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    changed_.notify_all();
}

void DecoderPool::work()
{
    const kernels::FlushDenormals flush;
    while (true) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return is_closed_ || taken_ < jobs_.size(); });
        if (taken_ == jobs_.size())
            return;
        Job& job = jobs_[taken_++];
        lock.unlock();
        job.result = job.decode(job.samples, job.burst);
    }
}

bool DecoderPool::were_all_whole() const
{
    return std::all_of(jobs_.begin(), jobs_.end(), [&](const Job& job) {
        return job.result.packet.crc_ok &&
               job.result.certain_until == decoder_.planned_end(job.burst);
    });
}

std::optional<DecodedBurst> DecoderPool::result_for(const SampleBuffer& samples,
                                                    const Burst& burst) const
{
    for (const Job& job : jobs_)
        if (fingerprint(job.burst) == fingerprint(burst) &&
            are_equal(job.samples, samples, decoder_.span(burst)))
            return job.result;
    return std::nullopt;
}

} // namespace gr::noncoherent
