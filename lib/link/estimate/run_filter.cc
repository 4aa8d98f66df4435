// With G the rake's response and V the symbols' variances, the filter is the inverse of 1 + G V:
// M. Tuechler et al., "Minimum Mean Squared Error Equalization Using A Priori Information", 2002.
#include "link/estimate/run_filter.h"

#include "dsp/pulse.h"

#include <map>
#include <numeric>

namespace gr::noncoherent {

RunFilter& RunFilter::of(size_t tx_antennas, Motion motion)
{
    // Paths that move allow only short runs. Long ones can undo a deeper null.
    const size_t steps = motion == Motion::moving ? 8 : 32;
    const size_t bins = 2 * divide_up(steps, 2 * tx_antennas) * gain_step_symbols;
    thread_local std::map<std::pair<size_t, size_t>, RunFilter> made;
    return made.try_emplace({tx_antennas, bins}, tx_antennas, bins).first->second;
}

RunFilter::RunFilter(size_t tx_antennas, size_t bins)
    : senders_(tx_antennas),
      bins_(bins),
      pulse_(2 * senders_ * bins_),
      responses_(pulse_.size()),
      forward_(bins_),
      inverse_(bins_, Fft::Direction::inverse),
      spectra_(senders_ * pulse_.size()),
      snrs_(square(senders_) * bins_),
      filter_(snrs_.size())
{
    for (size_t bin = 0; bin < pulse_.size(); ++bin)
        pulse_[bin] = raised_cosine_spectrum(std::remainder(
                          2 * static_cast<double>(bin) / static_cast<double>(pulse_.size()), 2)) /
                      static_cast<float>(senders_);
}

void RunFilter::add_snrs(const MovingPaths& antenna, size_t step, float scale)
{
    const size_t size = pulse_.size();
    for (size_t tx = 0; tx < senders_; ++tx) {
        std::fill(responses_.in().begin(), responses_.in().end(), 0);
        for (const auto& [delay, gains] : antenna.senders[tx].paths)
            responses_.in()[(size + 2 * tx + delay) % size] = gains[step];
        std::copy_n(responses_.transform().data(), size, &spectra_[tx * size]);
    }
    const float trust = scale / antenna.noise_at(step);
    for (size_t row = 0; row < senders_; ++row) {
        for (size_t column = 0; column < senders_; ++column) {
            gr_complex* __restrict snr = entry(snrs_, row, column);
            for (size_t alias = 0; alias < size; alias += bins_) {
                const gr_complex* own = &spectra_[row * size + alias];
                const gr_complex* other = &spectra_[column * size + alias];
                for (size_t bin = 0; bin < bins_; ++bin)
                    snr[bin] += trust * pulse_[alias + bin] * std::conj(own[bin]) * other[bin];
            }
        }
    }
}

/// Gauss and Jordan's, in place. Each pivot is real and at least 1, but for rounding.
void RunFilter::invert()
{
    for (size_t pivot = 0; pivot < senders_; ++pivot) {
        gr_complex* diagonal = entry(filter_, pivot, pivot);
        for (size_t bin = 0; bin < bins_; ++bin)
            diagonal[bin] = 1 / std::max(diagonal[bin].real(), 1.0F);
        for (size_t column = 0; column < senders_; ++column)
            for (size_t bin = 0; bin < bins_ && column != pivot; ++bin)
                entry(filter_, pivot, column)[bin] *= diagonal[bin].real();
        for (size_t row = 0; row < senders_; ++row) {
            for (size_t bin = 0; bin < bins_ && row != pivot; ++bin) {
                const gr_complex share = std::exchange(entry(filter_, row, pivot)[bin], 0);
                for (size_t column = 0; column < senders_; ++column)
                    entry(filter_, row, column)[bin] -= share * entry(filter_, pivot, column)[bin];
            }
        }
    }
}

void RunFilter::design(const std::vector<MovingPaths>& antennas,
                       size_t step,
                       float scale,
                       const std::vector<float>& variances)
{
    std::fill(snrs_.begin(), snrs_.end(), 0);
    for (const MovingPaths& antenna : antennas)
        add_snrs(antenna, step, scale);
    for (size_t row = 0; row < senders_; ++row) {
        for (size_t column = 0; column < senders_; ++column) {
            const gr_complex* snr = entry(snrs_, row, column);
            const float one = row == column ? 1 : 0;
            std::transform(snr, snr + bins_, entry(filter_, row, column),
                           [&](gr_complex value) { return one + value * variances[column]; });
        }
    }
    invert();
}

float RunFilter::gain(size_t tx) const
{
    // G is Hermitian, so its row serves for its column.
    const size_t count = senders_ * bins_;
    return kernels::real_dot(&filter_[tx * count], &snrs_[tx * count], count) /
           static_cast<float>(bins_);
}

float RunFilter::kept(size_t tx) const
{
    const gr_complex* diagonal = &filter_[(tx * senders_ + tx) * bins_];
    return std::reduce(diagonal, diagonal + bins_).real() / static_cast<float>(bins_);
}

void RunFilter::apply(const gr_complex* raked, gr_complex* out)
{
    for (size_t tx = 0; tx < senders_; ++tx) {
        for (size_t k = 0; k < bins_; ++k)
            forward_.in()[k] = raked[k * senders_ + tx] / static_cast<float>(bins_);
        std::copy_n(forward_.transform().data(), bins_, &spectra_[tx * bins_]);
    }
    for (size_t row = 0; row < senders_; ++row) {
        gr_complex* __restrict filtered = inverse_.in().data();
        std::fill_n(filtered, bins_, 0);
        for (size_t column = 0; column < senders_; ++column)
            for (size_t bin = 0; bin < bins_; ++bin)
                filtered[bin] += entry(filter_, row, column)[bin] * spectra_[column * bins_ + bin];
        const gr_complex* middle = inverse_.transform().data() + bins_ / 4;
        for (size_t k = 0; k < bins_ / 2; ++k)
            out[k * senders_ + row] = middle[k];
    }
}

} // namespace gr::noncoherent
