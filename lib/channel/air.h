// What happens to a signal between the antennas.
#pragma once

#include "antennas.h"
#include "channel/random.h"

#include <gnuradio/noncoherent/fading.h>
#include <gnuradio/noncoherent/impairments.h>

namespace gr::noncoherent {

/// Echoes and fading.
class Propagation
{
public:
    explicit Propagation(uint64_t seed) : seed_(seed) {}

    /// Throws std::invalid_argument for a bad setting, and then changes nothing.
    void configure(const Impairments& settings);

    size_t tap_count() const;
    /// `in` itself if there is nothing to do. Otherwise the result lives until the next call.
    /// `taps` is null, or gets the impulse response at each sample.
    const gr_complex* process(const gr_complex* in, size_t count, gr_complex* taps);

private:
    void disperse();
    bool fades() const { return settings_.doppler != 0 || !settings_.profile.empty(); }
    size_t fading_tap_count() const { return fades() ? fading_->tap_count() : 1; }
    void write_taps(const Samples& of_fading, gr_complex* taps) const;

    uint64_t seed_;
    Impairments settings_;
    Samples samples_;

    /// The taps run from the longest delay to the shortest. `past_` holds the samples that they
    /// reach.
    Samples taps_;
    Samples past_;
    std::unique_ptr<MimoChannel> fading_;
};

/// Tones, clicks, and other transmitters' bursts.
class Interference
{
public:
    explicit Interference(uint64_t seed);

    /// Throws std::invalid_argument for a bad setting.
    static void check(const Impairments& settings);
    void add_to(gr_complex* samples, size_t count, const Impairments& settings);

private:
    std::vector<gr_complexd> carriers_;
    RandomEvents collisions_;
    Gaussian noise_;
    double colliding_samples_ = 0;
    RandomEvents clicks_;
    Gaussian click_noise_;
};

} // namespace gr::noncoherent
