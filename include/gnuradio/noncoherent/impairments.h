// A simulated direct-conversion front end.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/noncoherent/api.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::noncoherent {

/// What a direct-conversion receiver does to a signal, in the order in which it does it.
/// Times are in symbols, and the defaults change nothing.
struct Impairments {
    /// Samples a symbol.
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
    /// The DC turns by this many cycles per symbol.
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

    /// Returns the number of samples written.
    virtual size_t process(const gr_complex* in, size_t count, gr_complex* out) = 0;
};

} // namespace gr::noncoherent
