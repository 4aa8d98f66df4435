// Kernels that run along a stream of samples. Unless noted they work in whole vectors, so they
// read and write up to `overhang` items past the end, and buffers must leave that room. Complex
// numbers go by reference, because GCC moves one by value through the stack, which stalls.
#pragma once

#include <gnuradio/gr_complex.h>
#include <volk/volk_alloc.hh>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent::kernels {

constexpr size_t overhang = 64;

/// Copies exactly `count` samples, with 0 in place of any part that is NaN or beyond `limit`.
void copy_finite(const gr_complex* in, size_t count, float limit, gr_complex* out);

/// Changes exactly `count` samples: samples[n] -= values[n].
void subtract(const gr_complex* values, size_t count, gr_complex* samples);

/// out[n] = |in[n]|^2. It reads exactly `count` samples.
void powers_of(const gr_complex* in, size_t count, float* out);

/// The real part of the sum of conj(a[n]) * b[n], over exactly `count` samples.
float real_dot(const gr_complex* a, const gr_complex* b, size_t count);
inline float energy_of(const gr_complex* in, size_t count) { return real_dot(in, in, count); }

/// out[n] = (in[n] - offset - n * slope) * gain * exp(j n radians_per_sample)
struct MixSettings {
    gr_complex offset;
    gr_complex slope;
    gr_complex gain;
    double radians_per_sample;
};
void mix(const gr_complex* in, size_t count, const MixSettings& mixer, gr_complex* out);

/// For a carrier that is kept: out[n] = (offset + n * slope) * carrier[n].
void times_ramp(const gr_complex* carrier,
                size_t count,
                const gr_complex& offset,
                const gr_complex& slope,
                gr_complex* out);
/// out[n] = (in[n] - offset) * conj(carrier[n])
void over_carrier(const gr_complex* in,
                  size_t count,
                  const gr_complex& offset,
                  const gr_complex* carrier,
                  gr_complex* out);

/// Changes exactly so many `steps` of 16 samples: out[n] += gains[n / 16] * in[n].
constexpr size_t step_len = 16;
void add_in_steps(const gr_complex* in, const gr_complex* gains, size_t steps, gr_complex* out);

/// out[n] = the sum of taps[k] * in[n + k]
void correlate(const gr_complex* in,
               size_t count,
               const std::vector<gr_complex>& taps,
               gr_complex* out);

/// Each run of `run_len` samples is added up. These are the sum and the energy of the results.
/// `runs` is a multiple of 16.
struct Moments {
    gr_complex sum;
    float energy;
};
Moments moments_of_runs(const gr_complex* in, size_t runs, size_t run_len);

/// Of exactly `count` samples less `centre`: their sum, their energy, and the largest power.
struct Spread {
    gr_complex sum;
    float energy;
    float peak;
};
Spread spread_about(const gr_complex& centre, const gr_complex* in, size_t count);

/// A real filter, sampled at `phases` fractions of an input sample.
class FilterBank
{
public:
    /// `response(t)` weighs the sample t after the output's position, for |t| up to `reach`.
    template <class Response>
    FilterBank(size_t reach, size_t phases, Response response)
        : reach_(reach),
          phases_(phases),
          stride_((4 * reach + 15) / 16 * 16),
          taps_(phases * stride_)
    {
        for (size_t phase = 0; phase < phases; ++phase) {
            const double first = 1 - static_cast<double>(reach) -
                                 static_cast<double>(phase) / static_cast<double>(phases);
            for (size_t part = 0; part < 4 * reach; ++part) {
                const size_t tap = part / 2; // once for the real part, once for the imaginary
                taps_[phase * stride_ + part] = response(first + static_cast<double>(tap));
            }
        }
    }

    size_t reach() const { return reach_; }
    size_t phases() const { return phases_; }
    size_t stride() const { return stride_; }
    const float* taps() const { return taps_.data(); }

private:
    size_t reach_;
    size_t phases_;
    size_t stride_;
    volk::vector<float> taps_;
};

/// An index in a stream, in units of 2^-32 samples, so that stepping never drifts.
using FinePosition = int64_t;
constexpr FinePosition fine_sample = FinePosition{1} << 32;

inline FinePosition to_fine(double samples) { return std::llround(samples * fine_sample); }

/// Filters at `count` positions. Reads from `reach` samples before the first position to `reach`
/// samples, and the overhang, after the last.
void filter_at(const FilterBank& bank,
               const gr_complex* in,
               FinePosition first,
               FinePosition step,
               size_t count,
               gr_complex* out);

} // namespace gr::noncoherent::kernels
