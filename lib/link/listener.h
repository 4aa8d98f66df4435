// The receiver's state machine, for one frequency: search, acquire, decode.
#pragma once

#include "dsp/tone_canceller.h"
#include "link/station.h"

namespace gr::noncoherent {

/// One of a row of frequencies that are listened to, in cycles per symbol.
struct Channel {
    double centre;
    /// Bursts that lie further from it are left to the others.
    double reach;
    /// Samples that the others may be behind.
    int64_t lag;
};

class Listener
{
public:
    /// With a `channel`, the samples have its centre at 0.
    explicit Listener(Station& station, std::optional<Channel> channel = std::nullopt);

    void push(const Inputs& samples, size_t count);
    /// Stops waiting for the rest of an unfinished burst.
    void flush();

private:
    struct Searching {
    };
    struct Acquiring {
        Candidate candidate;
    };
    struct Decoding {
        Burst burst;
        /// It may be the edge of a burst in another channel, which then has the first try.
        bool gives_way;
    };
    using State = std::variant<Searching, Acquiring, Decoding>;

    void run(bool has_ended);
    void look_for_tones(bool has_ended);
    int64_t first_needed() const;

    // Each returns the next state, or none if it must wait for samples after `end`.
    std::optional<State> step(const Searching& state, int64_t end);
    std::optional<State> step(const Acquiring& state, int64_t end);
    std::optional<State> step(const Decoding& state, int64_t end);

    bool is_rounding_error(const Candidate& candidate) const;
    ListenerPosition position() const;
    Detection detection(int64_t origin, const FrameFormat& format, Fate fate) const;
    int64_t to_samples(size_t symbols) const
    {
        return static_cast<int64_t>(symbols * station_.sps);
    }

    Station& station_;
    std::optional<Channel> channel_;
    SampleBuffer samples_;
    ToneCanceller tones_;
    BurstDetector detector_;
    State state_;

    /// The end of the last packet, and where the search is to start again, now that tones are gone.
    int64_t settled_until_ = 0;
    std::optional<int64_t> search_again_from_;
    bool has_failed_lately_ = false;
};

} // namespace gr::noncoherent
