// Decodes the bursts of one batch of samples on several threads.
#pragma once

#include "link/rx/iterative_decoder.h"

#include <condition_variable>
#include <deque>
#include <future>

namespace gr::noncoherent {

/// Its threads live only until `finish`, so an idle receiver has none.
class DecoderPool
{
public:
    using Decode = std::function<DecodedBurst(const SampleBuffer& samples, const Burst& burst)>;

    struct Job {
        /// Only the burst's own.
        SampleBuffer samples;
        Burst burst;
        Decode decode;
        /// Ready after `finish`.
        DecodedBurst result;
    };

    /// The caller is one of the `threads`.
    DecoderPool(const IterativeDecoder& decoder, size_t threads)
        : decoder_(decoder), threads_(threads)
    {
    }
    DecoderPool(const DecoderPool&) = delete;
    ~DecoderPool() { close(); }

    Job& start(const SampleBuffer& samples, const Burst& burst, Decode decode);
    void finish();

    /// Whether each burst was a packet that ended where its header said.
    bool were_all_whole() const;
    /// The result of a job that had this very reading of these very samples.
    std::optional<DecodedBurst> result_for(const SampleBuffer& samples, const Burst& burst) const;

private:
    void work();
    void close();

    const IterativeDecoder& decoder_;
    size_t threads_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<Job> jobs_;
    size_t taken_ = 0;
    bool is_closed_ = false;
    /// Last, so that they are waited for before the rest goes.
    std::vector<std::future<void>> helpers_;
};

} // namespace gr::noncoherent
