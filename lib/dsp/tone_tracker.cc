// A Kalman filter of the complex amplitude and its slope, which starts afresh when the tone jumps.
#include "dsp/tone_tracker.h"

#include "kernels/stream.h"

#include <numeric>

namespace gr::noncoherent {

ToneTracker::ToneTracker(const Tone& tone, size_t sps)
    : sps_(sps),
      length_(chunk_symbols * sps),
      frequency_(tone.frequency),
      first_frequency_var_(square(tone.frequency_error * static_cast<double>(length_))),
      found_power_(tone.power),
      prediction_(length_),
      derotated_(length_ + kernels::overhang)
{
}

bool ToneTracker::has_ended() const
{
    constexpr size_t patience_chunks = 2000;
    return absent_chunks_ > patience_chunks;
}

std::optional<ToneTracker::Correction> ToneTracker::advance(const gr_complex* residual, bool wanted)
{
    // Times its variance. Noise passes that in one chunk of 100,000.
    constexpr double least_jump = 12;
    Innovation innovation = measure(residual);
    const gr_complexd before(parts_[0].value, parts_[1].value);
    const bool has_jumped =
        !is_new_ &&
        std::norm(innovation.value) > least_jump * (innovation.variance + 2 * parts_[0].value_var);
    const size_t first = has_jumped ? place_jump(innovation) : 0;
    if (has_jumped && dc_step_energy(residual) > std::norm(innovation.value) *
                                                     static_cast<double>(length_ - first) *
                                                     seen()) {
        predict();
        return std::nullopt;
    }
    for (size_t part = 0; part < 2; ++part) {
        KalmanFilter& filter = parts_[part];
        const double change = part == 0 ? innovation.value.real() : innovation.value.imag();
        if (has_jumped || is_new_)
            filter = {0, filter.value + change, 0, innovation.variance / 2,
                      first_frequency_var_ *
                          std::max(found_power_, std::norm(before + innovation.value))};
        else
            filter.correct(change, innovation.variance / 2);
    }
    is_new_ = false;

    std::optional<Correction> correction;
    if (has_jumped || wanted)
        correction = {first, waveform(gr_complexd(parts_[0].value, parts_[1].value) - before, 0)};
    predict();
    return correction;
}

/// DC is fitted along with the tone, which takes some of a slow one.
ToneTracker::Innovation ToneTracker::measure(const gr_complex* residual)
{
    const auto length = static_cast<double>(length_);
    const gr_complex dc = std::reduce(residual, residual + length_) / static_cast<float>(length);
    kernels::mix(residual, length_,
                 {dc, 0, turn(frequency_ * (length - 1) / 2 - phase_), -frequency_},
                 derotated_.data());
    for (size_t symbol = 0; symbol < chunk_symbols; ++symbol)
        derotated_[symbol] =
            std::accumulate(&derotated_[symbol * sps_ + 1], &derotated_[(symbol + 1) * sps_],
                            derotated_[symbol * sps_]) /
            static_cast<float>(sps_);
    const auto end = derotated_.begin() + chunk_symbols;
    const gr_complex mean = std::reduce(derotated_.begin(), end) / float{chunk_symbols};
    const double spread =
        std::transform_reduce(derotated_.begin(), end, 0.0F, std::plus<>(),
                              [&](gr_complex value) { return std::norm(value - mean); });

    // Single precision leaves errors 100 dB below the tone.
    const double least_variance = 1e-10 * found_power_;
    return {gr_complexd(mean) / seen(),
            spread / square(double{chunk_symbols}) / seen() + least_variance};
}

/// The share of a chunk of the tone that does not pass for DC.
double ToneTracker::seen() const
{
    const double half_turn = frequency_ * static_cast<double>(length_) / 2;
    return std::max(1 - square(std::sin(half_turn) / half_turn), 0.01);
}

/// The most that one step of DC would explain.
double ToneTracker::dc_step_energy(const gr_complex* residual) const
{
    const auto length = static_cast<double>(length_);
    const gr_complexd mean = gr_complexd(std::reduce(residual, residual + length_)) / length;
    gr_complexd sum;
    double most = 0;
    for (size_t n = 1; n < length_; ++n) {
        sum += gr_complexd(residual[n - 1]) - mean;
        most = std::max(most, std::norm(sum) * length / static_cast<double>(n * (length_ - n)));
    }
    return most;
}

/// The sample from which a steady change explains most. `innovation` becomes that change.
size_t ToneTracker::place_jump(Innovation& innovation) const
{
    gr_complexd sum;
    gr_complexd best_sum;
    size_t best_count = 1;
    for (size_t count = 1; count <= chunk_symbols; ++count) {
        sum += derotated_[chunk_symbols - count];
        if (std::norm(sum) * static_cast<double>(best_count) >=
            std::norm(best_sum) * static_cast<double>(count)) {
            best_sum = sum;
            best_count = count;
        }
    }
    const auto count = static_cast<double>(best_count);
    innovation = {best_sum / count, innovation.variance * chunk_symbols / count};
    return (chunk_symbols - best_count) * sps_;
}

void ToneTracker::predict()
{
    // Shares of the power in a chunk: a phase noise of 0.3 mrad a symbol, and a slow drift.
    constexpr ProcessNoise wander{6e-6, 3e-8};
    // So much above its variance, the amplitude has a phase whose slope means something.
    constexpr double clear_ratio = 25;
    const gr_complexd amplitude(parts_[0].value, parts_[1].value);
    gr_complexd slope(parts_[0].rate, parts_[1].rate);
    const auto length = static_cast<double>(length_);
    const bool is_clear = power() > clear_ratio * 2 * parts_[0].value_var;
    absent_chunks_ = is_clear ? 0 : absent_chunks_ + 1;
    if (is_clear) {
        const double turning = std::clamp((slope / amplitude).imag(), -0.1, 0.1);
        frequency_ += turning / length;
        slope -= gr_complexd(0, turning) * amplitude;
    }
    parts_[0].rate = slope.real();
    parts_[1].rate = slope.imag();
    const double scale = std::max(power(), found_power_);
    for (KalmanFilter& part : parts_)
        part.predict(part.time + 1, {wander.value * scale, wander.rate * scale});
    phase_ = std::remainder(phase_ + frequency_ * length, two_pi);
    prediction_ = waveform({parts_[0].value, parts_[1].value}, slope / length);
}

Samples ToneTracker::waveform(gr_complexd amplitude, gr_complexd slope) const
{
    const double middle = static_cast<double>(length_ - 1) / 2;
    Samples values(length_ + kernels::overhang, 0);
    kernels::mix(values.data(), length_,
                 {gr_complex(slope * middle - amplitude), gr_complex(-slope),
                  turn(phase_ - frequency_ * middle), frequency_},
                 values.data());
    values.resize(length_);
    return values;
}

} // namespace gr::noncoherent
