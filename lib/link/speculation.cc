// Defers every update until the guess has held, or else listens again.
#include "link/speculation.h"

#include <utility>

namespace gr::noncoherent {

void Speculation::run(size_t threads,
                      const std::function<void()>& listen,
                      const std::function<void()>& rewind)
{
    pool_.emplace(decoder_, threads);
    deferred_.emplace();
    try {
        listen();
        pool_->finish();
        const auto updates = *std::exchange(deferred_, std::nullopt);
        if (pool_->were_all_whole()) {
            for (const auto& update : updates)
                update();
        } else {
            rewind();
            listen();
        }
    } catch (...) {
        // Or the next call would go on guessing, and commit nothing.
        deferred_.reset();
        pool_.reset();
        throw;
    }
    pool_.reset();
}

void Speculation::commit(std::function<void()> update)
{
    if (deferred_)
        deferred_->push_back(std::move(update));
    else
        update();
}

} // namespace gr::noncoherent
