// A simulated direct-conversion front end.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/noncoherent/api.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::noncoherent {

/// What the air and a direct-conversion receiver do to a signal; docs/blocks.md has the order.
/// Times are in symbols, and the defaults change nothing.
struct Impairments {
    /// Samples per symbol.
    double sps = 1;
    /// How much faster than the transmitter's the sample clock runs. Any value but 0 also delays
    /// the signal by 8 samples.
    double clock_ppm = 0;
    double gain = 1;
    /// Radians.
    double phase = 0;
    /// Carrier offset in cycles per symbol, and its change in each symbol.
    double cfo = 0;
    double cfo_drift = 0;
    /// Standard deviation of the phase's random step in one symbol, in radians.
    double phase_noise = 0;
    /// Gain and phase of the Q branch against the I branch, in decibels and radians.
    double iq_gain_db = 0;
    double iq_phase = 0;
    gr_complexd dc = 0;
    /// The DC offset rotates by this many cycles per symbol.
    double dc_drift = 0;
    /// Mean time between jumps of the DC to a new phase; 0 for none.
    double dc_step_interval = 0;
    /// Variance of the complex noise in one sample.
    double noise_var = 0;
    /// Full scale in I and in Q; 0 for none.
    double clip = 0;
    /// Bits of a converter that spans the full scale; 0 for none.
    int adc_bits = 0;
    /// Mean time between losses of `drop_len` samples; 0 for none.
    double drop_interval = 0;
    int drop_len = 100;

    /// A further carrier offset whenever the input starts after silence, in cycles per symbol, and
    /// the time in which it falls to 1/e.
    double settling = 0;
    double settling_time = 500;

    /// A second path of this gain and delay. Any paths keep the signal's power, and also delay it
    /// by 8 samples.
    gr_complexd echo = 0;
    double echo_delay = 4;
    /// The RMS delay of Rayleigh paths a quarter of a symbol apart, whose mean power falls
    /// exponentially. The seed draws them. With a `profile` it is that one's RMS delay instead.
    double delay_spread = 0;
    /// The gains of paths an eighth of a symbol apart.
    std::vector<gr_complexd> response{};
    /// The Doppler spread of flat Rayleigh fading, or of each path of a `profile`, in cycles per
    /// symbol; 0 for none.
    double doppler = 0;

    /// The amplitudes of steady tones, and their frequencies in cycles per symbol. A tone without a
    /// frequency lies at 0.2.
    std::vector<gr_complexd> tones{};
    std::vector<double> tone_freqs{};
    /// Noise of this variance strikes for `collision_len`, at this mean interval; 0 for never.
    double collision_var = 100;
    double collision_interval = 0;
    double collision_len = 500;

    /// Signal, DC and noise step up or down by this, and back, at this mean interval; 0 for never.
    double gain_step_db = -20;
    double gain_step_interval = 0;
    /// Swaps I and Q.
    bool mirror = false;
    /// Paths that each fade by themselves, as in `Fading`.
    std::string profile{};

    /// The sender's DC offset, which is there only while the input is not silent, and the gain of
    /// its mirror image.
    gr_complexd leak = 0;
    gr_complexd image = 0;
    /// The amplitude that the sender's amplifier cannot exceed; 0 for no limit.
    double saturation = 0;
    /// Noise of this variance strikes one sample, at this mean interval; 0 for never.
    double click_var = 1000;
    double click_interval = 0;
    /// A Doppler tracker takes off what `cfo_drift` has added, at this interval; 0 for never.
    double retune_interval = 0;
};

/// A simulated direct-conversion front end. The seed fixes the output, however the input is cut.
class NONCOHERENT_API FrontEnd
{
public:
    /// Throws std::invalid_argument for a bad setting.
    static std::unique_ptr<FrontEnd> make(const Impairments& impairments, uint64_t seed = 0);
    virtual ~FrontEnd() = default;

    virtual const Impairments& settings() const = 0;
    /// Changes the settings in mid-stream. The carrier's phase stays continuous.
    virtual void set_settings(const Impairments& impairments) = 0;

    /// The most samples that `process` can make of `count`.
    static constexpr size_t max_output(size_t count) { return count + count / 512 + 2; }

    virtual uint64_t seed() const = 0;
    virtual bool has_run() const = 0;

    /// The length of the impulse response of the echoes and the fading.
    virtual size_t tap_count() const = 0;
    /// Returns the number of samples written. `taps` is null, or gets that response at each sample
    /// of the input.
    virtual size_t
    process(const gr_complex* in, size_t count, gr_complex* out, gr_complex* taps = nullptr) = 0;
};

} // namespace gr::noncoherent
