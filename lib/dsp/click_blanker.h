// Takes clicks out of a stream, before any filter has spread them.
#pragma once

#include "antennas.h"

#include <functional>

namespace gr::noncoherent {

/// A click stands far out of the block of samples before it, of its own, and of the next. A burst's
/// start and a step of DC match one of those, and so stay. A click becomes its block's DC.
///
/// Samples wait only behind one that may be a click, and how the stream is cut changes nothing.
class ClickBlanker
{
public:
    using Take = std::function<void(const Inputs& samples, size_t count)>;

    explicit ClickBlanker(size_t antennas) : held_(antennas), before_(antennas) {}

    void pass(const Inputs& samples, size_t count, const Take& take);
    /// Judges what waits as if the stream had ended.
    void flush(const Take& take);

    uint64_t blanked() const { return blanked_; }

private:
    struct Level {
        gr_complex dc;
        float power = 0;
        /// For so many more blocks, fainter clicks are taken too.
        int wariness = 0;
        bool ends_in_pulse = false;
    };

    bool is_calm(const Inputs& samples, size_t count);
    size_t held() const { return held_.front().size(); }
    void release(size_t end, const Take& take);
    void finish_block(const Take& take);
    /// Returns the block's `ends_in_pulse`.
    bool blank(size_t antenna);

    /// The present block, and the next if that must be waited for.
    std::vector<Samples> held_;
    /// So many of them have been handed on.
    size_t released_ = 0;
    /// Those of the last block, and those of the samples that `is_calm` saw last.
    std::vector<Level> before_;
    std::vector<Level> latest_ = before_;
    uint64_t blanked_ = 0;
};

/// The same in place, for samples that are all at hand. Says whether there were any.
bool blank_clicks(gr_complex* samples, size_t count);

} // namespace gr::noncoherent
