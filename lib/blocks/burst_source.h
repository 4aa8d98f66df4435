// The base of the blocks that write bursts for a radio.
#pragma once

#include "antennas.h"

#include <gnuradio/block.h>

#include <atomic>

namespace gr::noncoherent {

/// Marks each burst with a length tag or, without one, with "tx_sob" and "tx_eob".
class BurstSource : virtual public gr::block
{
protected:
    explicit BurstSource(std::string length_tag) : length_tag_(std::move(length_tag)) {}

    bool is_writing() const { return !burst_.empty(); }
    uint64_t bursts_written() const { return written_bursts_; }

    /// One row for each output.
    void start_burst(std::vector<Samples> burst)
    {
        burst_ = std::move(burst);
        written_ = 0;
        if (length_tag_.empty())
            tag(0, pmt::mp("tx_sob"), pmt::PMT_T);
        else
            tag(0, pmt::mp(length_tag_), pmt::from_long(static_cast<long>(burst_[0].size())));
    }

    /// Tags the first sample of the burst that has just been started.
    void pass_on(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        // Such a key describes some earlier burst, and would mislead a radio.
        const bool marks_bursts = pmt::eq(key, pmt::mp("tx_sob")) ||
                                  pmt::eq(key, pmt::mp("tx_eob")) ||
                                  pmt::eq(key, pmt::mp(length_tag_));
        if (!marks_bursts)
            tag(0, key, value);
    }

    /// Writes as much of the burst as there is room for, and returns how much that was.
    int write(int room, gr_vector_void_star& outputs)
    {
        if (!is_writing())
            return 0;
        const size_t count = std::min<size_t>(room, burst_[0].size() - written_);
        for (size_t antenna = 0; antenna < burst_.size(); ++antenna)
            std::copy_n(&burst_[antenna][written_], count,
                        static_cast<gr_complex*>(outputs[antenna]));
        written_ += count;
        if (written_ == burst_[0].size()) {
            if (length_tag_.empty())
                tag(count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
            burst_.clear();
            ++written_bursts_;
        }
        return static_cast<int>(count);
    }

private:
    void tag(size_t index, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (unsigned port = 0; port < burst_.size(); ++port)
            add_item_tag(port, nitems_written(port) + index, key, value, alias_pmt());
    }

    std::string length_tag_;
    std::vector<Samples> burst_;
    size_t written_ = 0;
    std::atomic<uint64_t> written_bursts_ = 0;
};

} // namespace gr::noncoherent
