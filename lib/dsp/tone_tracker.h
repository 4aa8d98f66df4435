// Follows one tone's amplitude, phase and frequency from one chunk of a stream to the next.
#pragma once

#include "dsp/kalman.h"
#include "dsp/sample_buffer.h"
#include "dsp/tone_finder.h"

#include <optional>

namespace gr::noncoherent {

class ToneTracker
{
public:
    /// In a chunk. Fewer would cost time, and more would follow a jump later.
    static constexpr size_t chunk_symbols = 64;

    /// After a silence. The first may have had only a few samples to learn the new phase from.
    static constexpr int settling_chunks = 2;

    /// Over one chunk.
    struct Drawn {
        ToneRamp ramp;
        Samples values;
    };

    /// What its prediction lacked, from some sample of the chunk to the end.
    struct Correction {
        size_t first;
        Drawn tone;
    };

    ToneTracker(const Tone& tone, size_t sps);

    /// For the present chunk.
    const Drawn& prediction() const { return prediction_; }
    double power() const { return square(parts_[0].value) + square(parts_[1].value); }
    /// In radians per sample.
    double frequency() const { return frequency_; }
    /// Whether it has been gone for so long that it will hardly come back.
    bool has_ended() const;

    /// Learns from a chunk that has had the prediction taken off, and moves on to the next. A
    /// correction is worked out after a jump, or if it is `wanted`. Only the `live_share` of the
    /// chunk had the tone in it, and the rest holds the mean of that.
    std::optional<Correction> advance(const gr_complex* residual, bool wanted, double live_share);
    /// Moves on over a chunk that says nothing of the tone.
    void coast();
    /// Takes over what another has been following of the same tone.
    void absorb(const ToneTracker& other);

private:
    struct Innovation {
        gr_complexd value;
        double variance;
    };

    Innovation measure(const gr_complex* residual);
    void tune();
    double dc_step_energy(const gr_complex* residual) const;
    size_t locate_jump(Innovation& innovation) const;
    void predict();
    void draw(gr_complexd amplitude, gr_complexd slope, Drawn& tone) const;

    size_t sps_;
    size_t length_;
    /// The real and the imaginary part against a carrier of this frequency, and this phase in the
    /// middle of the chunk. Their time counts chunks.
    std::array<KalmanFilter, 2> parts_;
    double frequency_;
    gr_complexd phasor_ = 1;
    gr_complexd chunk_turn_;
    /// The share of a chunk of the tone that does not pass for DC.
    double seen_ = 1;
    /// The variance of the frequency that it was found at, in radians per chunk, squared.
    double first_frequency_var_;
    double found_power_;
    /// Its filters and its frequency.
    std::pair<std::array<KalmanFilter, 2>, double> before_last_;
    gr_complexd last_innovation_;
    int unsettled_chunks_ = 0;
    bool is_new_ = true;
    size_t absent_chunks_ = 0;

    /// Over one chunk, with a phase of 0 in its middle.
    Samples carrier_;
    Drawn prediction_;
    /// The last residual with that off.
    Samples derotated_;
};

} // namespace gr::noncoherent
