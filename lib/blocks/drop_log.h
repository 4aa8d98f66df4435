// Counts what a block has to drop, and logs it without flooding the log.
#pragma once

#include <gnuradio/logger.h>

#include <cstdint>
#include <string>

namespace gr::noncoherent {

class DropLog
{
public:
    /// `what` completes "N dropped so far: ".
    explicit DropLog(std::string what) : what_(std::move(what)) {}

    /// Logs the first drop, and again whenever the count has grown tenfold.
    void add(uint64_t count, logger& log)
    {
        dropped_ += count;
        if (dropped_ >= 10 * logged_)
            flush(log);
    }

    /// Logs the count, if it has changed since it was last logged.
    void flush(logger& log)
    {
        if (dropped_ > logged_)
            log.warn("{} dropped so far: {}", dropped_, what_);
        logged_ = dropped_;
    }

private:
    std::string what_;
    uint64_t dropped_ = 0;
    uint64_t logged_ = 0;
};

} // namespace gr::noncoherent
