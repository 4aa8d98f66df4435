// Turns the samples of one channel into events: a header has failed or been read, a burst has
// ended. It never waits for a decoder. It passes over each burst that it has found, and searches
// there only if it is later asked to.
#pragma once

#include "dsp/tone_canceller.h"
#include "link/allowance.h"
#include "link/arbiter.h"
#include "link/claims.h"
#include "link/decode/attempts.h"

#include <list>

namespace gr::noncoherent {

/// One of a row of frequencies that are listened to, in cycles per symbol.
struct Channel {
    double centre;
    /// Bursts that lie further from it are left to the others.
    double reach;
    /// Samples that the others may be behind in finding the same burst, or 0 if there are none.
    int64_t lag;
};

struct EndedBurst {
    Burst burst;
    /// What the search has passed over for it. Empty if the search went on, which it does for an
    /// inner burst, and for what may be the edge of a burst in another channel.
    Span skipped;
    /// It lies in samples that are decoded for another burst too, or were searched before.
    bool is_inner;
    std::optional<Claim> claim{};
};

struct Event {
    /// The fewest samples that show it, however the stream is cut.
    int64_t time;
    Sighting sighting;
    /// Of a header that has failed.
    std::optional<BurstReport> report{};
    std::unique_ptr<EndedBurst> ended{};
};

class Listener
{
public:
    /// `formats` and `options` must outlive it. With a `channel`, its centre is at 0 in the
    /// samples.
    Listener(const FrameFormats& formats,
             const DecodeOptions& options,
             size_t antennas,
             std::optional<Channel> channel = std::nullopt);

    /// How many samples it can take before it must `listen`.
    size_t room() const { return Span{samples_.end(), tones_.next_look()}.size(); }
    void append(const Inputs& samples, size_t count);
    void listen();
    /// Whenever it has no room left, once the headers so far have been read.
    void look_for_tones();
    /// Listens as if the stream had ended.
    void flush();
    void forget_bursts() { last_end_ = outer_end_ = 0; }

    /// New tones come off earlier samples too, so all that still needs those must be done first.
    bool has_found_tones() const { return has_found_tones_; }
    void cancel_found_tones();

    /// Searches what was passed over for the burst that began at `origin` and ended at `time`.
    void search_again(Span span, int64_t origin, int64_t time);

    /// A header that has failed its first try may be the edge of a burst in another channel. The
    /// search then waits until this time, and until it is told of the claims so far.
    std::optional<int64_t> waits_until() const { return scans_.front().waits_until; }
    const std::vector<Claim>& claims() const { return claims_.own(); }
    /// Passes over the claimed burst, if the candidate that waits may be a part of it.
    void consider(const Claim& claim);
    void stop_waiting();
    void go_on() { run_scans(); }
    /// Searches as much of what it has passed over for a claim as that burst has not explained.
    void settle(const Claim& claim, Span unexplained);

    /// A burst's end is among them as soon as its header has announced it.
    std::vector<Event> take_events() { return std::exchange(events_, {}); }
    /// The end of the last burst that it knows of, or else of a strong preamble's header.
    int64_t busy_until() const;

    const SampleBuffer& samples() const { return samples_; }
    /// It keeps what it needs itself.
    void forget_before(int64_t sample);

private:
    /// A search through one span. The first has no end, and only that one passes over bursts.
    struct Scan {
        BurstDetector detector;
        Span span;
        Allowance allowance;
        int64_t time;
        /// It waits for its header.
        std::optional<Candidate> candidate{};
        std::optional<int64_t> waits_until{};
        bool has_waited = false;

        bool is_main() const { return span.end == INT64_MAX; }
        void skip_to(int64_t sample);
    };

    Scan& add_scan(Span span, int64_t earning_since, int64_t time);
    void run_scans();
    void run(Scan& scan);
    bool read_at_first_try(Scan& scan);
    void acquire(Scan& scan, const Candidate& candidate);
    bool is_within_reach(const Sync& sync) const;
    void announce(Scan& scan, Burst burst, bool may_claim);
    bool is_artefact(Span preamble) const;
    Sighting sighting(int64_t origin, const FrameFormat& format, Fate fate) const;

    const FrameFormats& formats_;
    const DecodeOptions& options_;
    std::optional<Channel> channel_;
    SampleBuffer samples_;
    ToneCanceller tones_;
    std::list<Scan> scans_;
    std::vector<Event> events_;
    Claims claims_;
    int64_t last_end_ = 0;
    /// Of the last burst that was not inner.
    int64_t outer_end_ = 0;
    /// Only the main scan says so, as the others may run late.
    bool suspects_tones_ = false;
    bool has_found_tones_ = false;
    bool has_ended_ = false;
};

} // namespace gr::noncoherent
