// The receiver's control: listeners give events, a queue orders and decodes them, and an arbiter
// says what happened.
#pragma once

#include "link/burst_queue.h"
#include "link/soft_buffer.h"

namespace gr::noncoherent {

class Control
{
public:
    /// With no `channels` it has one listener, which takes every burst that it finds.
    Control(const Modem::sptr& modem,
            size_t antennas,
            DecodeOptions options,
            const std::vector<Channel>& channels);
    Control(const Control&) = delete;

    /// Takes `count` more samples of each channel.
    void take(const std::vector<Inputs>& channels, size_t count, Workers& workers);
    /// Deals with all that the samples so far show.
    void catch_up(Workers& workers);
    /// After that, stops waiting for the rest of unfinished bursts.
    void flush(Workers& workers);

    /// They may change only once it has caught up.
    DecodeOptions& options() { return options_; }
    Arbiter& arbiter() { return arbiter_; }
    const Arbiter& arbiter() const { return arbiter_; }
    size_t channels() const { return listeners_.size(); }
    std::optional<int64_t> busy_until() const;

private:
    int64_t now() const { return listeners_.front().samples().end(); }
    void listen(Workers& workers);
    Range around(size_t channel) const;
    void share_claims(int64_t until, Workers& workers);
    void collect_events();
    void judge(int64_t until, bool may_wait, Workers& workers);
    void end_burst(BurstQueue::Item item, Workers& workers);
    DecodedBurst decode(const BurstQueue::Item& item, const Burst& burst);
    DecodedBurst combined(const BurstQueue::Item& item, DecodedBurst alone);

    FrameFormats formats_;
    DecodeOptions options_;
    std::vector<Listener> listeners_;
    /// For each channel's bursts that the search has not passed over.
    std::vector<Allowance> allowances_;
    BurstQueue queue_;
    SoftBuffer soft_buffer_;
    Arbiter arbiter_;
};

} // namespace gr::noncoherent
