// A Kalman filter of the complex amplitude and its slope, which starts afresh when the tone jumps.
#include "dsp/tone_tracker.h"

#include "kernels/stream.h"

#include <numeric>
#include <tuple>
#include <utility>

namespace gr::noncoherent {

ToneTracker::ToneTracker(const Tone& tone, size_t sps)
    : sps_(sps),
      length_(chunk_symbols * sps),
      frequency_(tone.frequency),
      first_frequency_var_(square(tone.frequency_error * static_cast<double>(length_))),
      found_power_(tone.power),
      carrier_(length_ + kernels::overhang),
      prediction_{{}, carrier_},
      derotated_(carrier_)
{
    for (KalmanFilter& part : parts_)
        part.rate_var = first_frequency_var_ * found_power_;
    before_last_ = {parts_, frequency_};
    tune();
}

void ToneTracker::tune()
{
    const auto length = static_cast<double>(length_);
    std::fill(carrier_.begin(), carrier_.end(), 1);
    kernels::mix(carrier_.data(), length_, {0, 0, turn(-frequency_ * (length - 1) / 2), frequency_},
                 carrier_.data());
    const double half_turn = frequency_ * length / 2;
    chunk_turn_ = std::polar(1.0, 2 * half_turn);
    // Near DC, a chunk's mean takes nearly all of a tone, and what is left is divided by this.
    constexpr double least_seen_share = 0.01;
    seen_ = std::max(1 - square(std::sin(half_turn) / half_turn), least_seen_share);
}

bool ToneTracker::has_ended() const
{
    // A tone that is keyed on and off keeps its tracker through a pause this long.
    constexpr size_t longest_pause_chunks = 2000;
    return absent_chunks_ > longest_pause_chunks;
}

void ToneTracker::coast()
{
    // The silence may have begun in the last chunk, too late to be known there.
    if (std::exchange(unsettled_chunks_, settling_chunks) < settling_chunks) {
        std::tie(parts_, frequency_) = before_last_;
        tune();
    }
    phasor_ *= chunk_turn_;
    for (KalmanFilter& part : parts_)
        part.rate = 0;
    draw({parts_[0].value, parts_[1].value}, 0, prediction_);
}

void ToneTracker::absorb(const ToneTracker& other)
{
    const gr_complexd added = gr_complexd(other.parts_[0].value, other.parts_[1].value) *
                              other.phasor_ * std::conj(phasor_);
    parts_[0].value += added.real();
    parts_[1].value += added.imag();
    found_power_ = std::max(found_power_, other.found_power_);
    before_last_ = {parts_, frequency_};
    draw({parts_[0].value, parts_[1].value},
         gr_complexd(parts_[0].rate, parts_[1].rate) / static_cast<double>(length_), prediction_);
}

std::optional<ToneTracker::Correction>
ToneTracker::advance(const gr_complex* residual, bool wanted, double live_share)
{
    // Times its variance. Noise passes that in one chunk of 100,000.
    constexpr double least_jump = 12;
    Innovation innovation = measure(residual);
    innovation = {innovation.value / live_share, innovation.variance / square(live_share)};
    const gr_complexd before(parts_[0].value, parts_[1].value);
    before_last_ = {parts_, frequency_};
    // After a silence its phase is unknown, but its frequency is not.
    const bool is_unsettled = unsettled_chunks_ > 0;
    unsettled_chunks_ -= is_unsettled ? 1 : 0;
    const bool has_jumped =
        !is_new_ && !is_unsettled &&
        std::norm(innovation.value) > least_jump * (innovation.variance + 2 * parts_[0].value_var);
    // A slow tone's jump can pass for a step of DC, but only the tone's is still there a chunk
    // later.
    const bool persists =
        std::norm(innovation.value - std::exchange(last_innovation_, innovation.value)) <
        std::norm(innovation.value) / 4;
    const size_t first = has_jumped ? locate_jump(innovation) : 0;
    if (has_jumped && !persists &&
        dc_step_energy(residual) >
            std::norm(innovation.value) * static_cast<double>(length_ - first) * seen_) {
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
        else if (is_unsettled)
            filter = {0, filter.value + change, 0, innovation.variance / 2, filter.rate_var};
        else
            filter.correct(change, innovation.variance / 2);
    }
    is_new_ = false;

    std::optional<Correction> correction;
    if (has_jumped || is_unsettled || wanted) {
        correction = {first, {}};
        draw(gr_complexd(parts_[0].value, parts_[1].value) - before, 0, correction->tone);
    }
    predict();
    return correction;
}

/// DC is fitted along with the tone, which takes some of a slow one.
ToneTracker::Innovation ToneTracker::measure(const gr_complex* residual)
{
    const auto length = static_cast<double>(length_);
    const gr_complex dc =
        kernels::moments_of_runs(residual, length_, 1).sum * (1 / static_cast<float>(length));
    kernels::over_carrier(residual, length_, dc, carrier_.data(), derotated_.data());
    const auto [sum, energy] = kernels::moments_of_runs(derotated_.data(), chunk_symbols, sps_);
    // Rounding leaves no less.
    const double spread = std::max(energy - std::norm(sum) / chunk_symbols, 1e-6F * energy);

    // Single precision leaves errors 100 dB below the tone.
    const double least_variance = 1e-10 * found_power_;
    return {gr_complexd(sum) * std::conj(phasor_) / (length * seen_),
            spread / (square(length) * seen_) + least_variance};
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
size_t ToneTracker::locate_jump(Innovation& innovation) const
{
    gr_complexd sum;
    gr_complexd best_sum;
    size_t best_count = 1;
    for (size_t count = 1; count <= chunk_symbols; ++count) {
        const gr_complex* symbol = &derotated_[(chunk_symbols - count) * sps_];
        sum += std::reduce(symbol, symbol + sps_);
        if (std::norm(sum) * static_cast<double>(best_count) >=
            std::norm(best_sum) * static_cast<double>(count)) {
            best_sum = sum;
            best_count = count;
        }
    }
    const auto count = static_cast<double>(best_count);
    innovation = {best_sum * std::conj(phasor_) / (count * static_cast<double>(sps_)),
                  innovation.variance * chunk_symbols / count};
    return (chunk_symbols - best_count) * sps_;
}

void ToneTracker::predict()
{
    // Shares of the power in a chunk: a phase noise of 0.3 mrad a symbol, and a slow drift.
    constexpr ProcessNoise process_noise{6e-6, 3e-8};
    // So much above its variance, the amplitude has a phase whose slope means something.
    constexpr double clear_ratio = 25;
    const gr_complexd amplitude(parts_[0].value, parts_[1].value);
    gr_complexd slope(parts_[0].rate, parts_[1].rate);
    const auto length = static_cast<double>(length_);
    const bool is_clear = power() > clear_ratio * 2 * parts_[0].value_var;
    absent_chunks_ = is_clear ? 0 : absent_chunks_ + 1;
    // In radians a chunk. The slope follows less than this to within 110 dB.
    constexpr double least_turning = 0.005;
    const double turning = is_clear ? (slope * std::conj(amplitude)).imag() / power() : 0;
    if (std::abs(turning) > least_turning) {
        // So that one spoiled chunk cannot throw the frequency off.
        constexpr double most_retuning = 0.1;
        const double step = std::clamp(turning, -most_retuning, most_retuning);
        frequency_ += step / length;
        slope -= gr_complexd(0, step) * amplitude;
        tune();
    }
    parts_[0].rate = slope.real();
    parts_[1].rate = slope.imag();
    const double scale = std::max(power(), found_power_);
    for (KalmanFilter& part : parts_)
        part.predict(part.time + 1, {process_noise.value * scale, process_noise.rate * scale});
    phasor_ *= chunk_turn_;
    draw({parts_[0].value, parts_[1].value}, slope / length, prediction_);
}

void ToneTracker::draw(gr_complexd amplitude, gr_complexd slope, Drawn& tone) const
{
    const double middle = static_cast<double>(length_ - 1) / 2;
    const gr_complex first((amplitude - slope * middle) * phasor_);
    const gr_complex step(slope * phasor_);
    tone.ramp = {first * carrier_.front(), step * carrier_.front(), frequency_};
    tone.values.resize(carrier_.size());
    kernels::times_ramp(carrier_.data(), length_, first, step, tone.values.data());
}

} // namespace gr::noncoherent
