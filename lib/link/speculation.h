// Lets a listener run ahead of the decoder, on the guess that every burst is a whole packet.
#pragma once

#include "link/decoder_pool.h"

namespace gr::noncoherent {

class Speculation
{
public:
    explicit Speculation(const IterativeDecoder& decoder) : decoder_(decoder) {}

    /// Runs `listen`, while other threads decode its bursts. If the guess fails, `rewind` must undo
    /// it. It then runs again without guessing, and uses those results that still apply. So the
    /// outcome is always that of one thread.
    void
    run(size_t threads, const std::function<void()>& listen, const std::function<void()>& rewind);

    bool is_guessing() const { return deferred_.has_value(); }
    /// Null outside `run`.
    DecoderPool* pool() { return pool_ ? &*pool_ : nullptr; }

    /// Runs `update`, which changes counters and reports: at once or, while guessing, in order once
    /// the guess has held.
    void commit(std::function<void()> update);

private:
    const IterativeDecoder& decoder_;
    std::optional<DecoderPool> pool_;
    std::optional<std::vector<std::function<void()>>> deferred_;
};

} // namespace gr::noncoherent
