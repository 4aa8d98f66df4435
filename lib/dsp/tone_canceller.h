// Takes steady tones out of a stream, in place: spurs, a transmitter's carrier leak, and DC that
// tuning has moved.
#pragma once

#include "dsp/silences.h"
#include "dsp/tone_tracker.h"

namespace gr::noncoherent {

/// Known tones come off each sample as it arrives, so there is no delay. New ones are looked for
/// now and then, and are taken off the samples that came before too. Silence stays as it is.
class ToneCanceller
{
public:
    /// A new tone is taken off about so many of the symbols before.
    static constexpr size_t memory_symbols = 4096;

    ToneCanceller(size_t sps, size_t antennas);

    /// Takes the tones off the samples that have arrived since the last call.
    void cancel(SampleBuffer& samples);

    /// `look` is due when the samples end here, and they must not go further before it.
    int64_t next_look() const { return next_look_; }
    /// Says whether `correct` has work. Looking `closely` finds weaker tones, and takes longer.
    bool look(const SampleBuffer& samples, bool closely);
    /// Takes what that look has found off earlier samples, and says whether any have changed.
    bool correct(SampleBuffer& samples);

    /// Whether, on every antenna, `span` holds silence, or tones that are still settling after one.
    bool is_near_silence(Span span) const;
    void forget_before(int64_t index);
    /// The earliest sample that `correct` may change.
    int64_t first_needed(const SampleBuffer& samples) const;
    /// Up to this power, what is left of the tones is the error of their arithmetic.
    double rounding_power() const { return rounding_power_; }

private:
    /// What a tracker learnt too late, and the next look takes off.
    struct Amendment {
        size_t antenna;
        int64_t chunk;
        ToneTracker::Correction correction;
    };

    void subtract(const ToneTracker::Drawn& tone,
                  size_t antenna,
                  int64_t chunk,
                  Span part,
                  SampleBuffer& samples) const;
    std::optional<ToneTracker::Correction> advance(ToneTracker& tone,
                                                   size_t antenna,
                                                   int64_t chunk,
                                                   const gr_complex* residual,
                                                   bool wanted) const;
    void advance_all(size_t antenna, int64_t chunk, const SampleBuffer& samples);
    void amend(const Amendment& amendment, SampleBuffer& samples) const;
    bool add_tones(SampleBuffer& samples, size_t antenna, Span window);

    size_t sps_;
    int64_t chunk_len_;
    std::vector<std::vector<ToneTracker>> antennas_;
    std::vector<Silences> silences_;
    std::vector<Amendment> amendments_;
    /// Of each antenna, what the last look read. Empty if it saw nothing new.
    std::vector<Span> windows_;
    double rounding_power_ = 0;
    int64_t done_ = 0;
    int64_t next_look_;
};

} // namespace gr::noncoherent
