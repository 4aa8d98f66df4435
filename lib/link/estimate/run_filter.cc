// With G the rake's response and V the symbols' variances, the filter is the inverse of 1 + G V:
// M. Tuechler et al., "Minimum Mean Squared Error Equalization Using A Priori Information", 2002.
#include "link/estimate/run_filter.h"

#include "dsp/pulse.h"

#include <map>
#include <numeric>

namespace gr::noncoherent {

namespace {

size_t period_of(TxAntennas tx) { return tx.is_alamouti ? 2 : tx.count; }

} // namespace

RunFilter& RunFilter::of(TxAntennas tx, Motion motion)
{
    // Paths that move allow only short runs. Long ones can undo a deeper null.
    const size_t steps = motion == Motion::moving ? 8 : 32;
    const size_t bins = 2 * divide_up(steps, 2 * period_of(tx)) * gain_step_symbols;
    thread_local std::map<std::tuple<size_t, bool, size_t>, RunFilter> made;
    return made.try_emplace({tx.count, tx.is_alamouti, bins}, tx, bins).first->second;
}

RunFilter::RunFilter(TxAntennas tx, size_t bins)
    : tx_(tx),
      period_(period_of(tx)),
      streams_(tx.is_alamouti ? 2 * period_ : period_),
      bins_(bins),
      pulse_(2 * period_ * bins_),
      responses_(pulse_.size()),
      forward_(bins_),
      inverse_(bins_, Fft::Direction::inverse),
      spectra_(streams_ * pulse_.size()),
      snrs_(square(streams_) * bins_),
      filter_(snrs_.size())
{
    for (size_t bin = 0; bin < pulse_.size(); ++bin)
        pulse_[bin] = raised_cosine_spectrum(std::remainder(
                          2 * static_cast<double>(bin) / static_cast<double>(pulse_.size()), 2)) /
                      static_cast<float>(period_);
}

void RunFilter::add_snrs(const MovingPaths& antenna, size_t step, float scale)
{
    const size_t size = pulse_.size();
    for (size_t stream = 0; stream < streams_; ++stream) {
        // The twin of a pair's first symbol is sent second, and that of the second first, negated.
        const size_t slot = stream < period_ ? stream : streams_ - 1 - stream;
        const float sign = stream > period_ ? -1 : 1;
        std::fill(responses_.in().begin(), responses_.in().end(), 0);
        for (const auto& [delay, gains] :
             antenna.senders[tx_.is_alamouti ? stream / period_ : stream].paths)
            responses_.in()[(size + 2 * slot + delay) % size] = sign * gains[step];
        std::copy_n(responses_.transform().data(), size, &spectra_[stream * size]);
    }
    const float trust = scale / antenna.noise_at(step);
    for (size_t row = 0; row < streams_; ++row) {
        for (size_t column = 0; column < streams_; ++column) {
            gr_complex* __restrict snr = entry(snrs_, row, column);
            for (size_t alias = 0; alias < size; alias += bins_) {
                const gr_complex* own = &spectra_[row * size + alias];
                const gr_complex* other = &spectra_[column * size + alias];
                const float* pulse = &pulse_[alias];
                for (size_t bin = 0; bin < bins_; ++bin)
                    snr[bin] += trust * pulse[bin] *
                                (row == column ? gr_complex(std::norm(own[bin]))
                                               : std::conj(own[bin]) * other[bin]);
            }
        }
    }
}

/// The rake has added what it found of each twin to its symbol, and the other way round.
void RunFilter::add_conjugates()
{
    for (size_t row = 0; row < period_; ++row) {
        for (size_t column = 0; column < streams_; ++column) {
            gr_complex* own = entry(snrs_, row, column);
            gr_complex* twin = entry(snrs_, row + period_, column ^ period_);
            for (size_t bin = 0; bin < bins_; ++bin) {
                own[bin] += std::conj(twin[mirrored(bin)]);
                twin[mirrored(bin)] = std::conj(own[bin]);
            }
        }
    }
}

/// Gauss and Jordan's, in place. Each pivot is real and at least 1, but for rounding.
void RunFilter::invert()
{
    for (size_t pivot = 0; pivot < streams_; ++pivot) {
        gr_complex* diagonal = entry(filter_, pivot, pivot);
        for (size_t bin = 0; bin < bins_; ++bin)
            diagonal[bin] = 1 / std::max(diagonal[bin].real(), 1.0F);
        for (size_t column = 0; column < streams_; ++column)
            for (size_t bin = 0; bin < bins_ && column != pivot; ++bin)
                entry(filter_, pivot, column)[bin] *= diagonal[bin].real();
        for (size_t row = 0; row < streams_; ++row) {
            for (size_t bin = 0; bin < bins_ && row != pivot; ++bin) {
                const gr_complex share = std::exchange(entry(filter_, row, pivot)[bin], 0);
                for (size_t column = 0; column < streams_; ++column)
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
    if (tx_.is_alamouti)
        add_conjugates();
    for (size_t row = 0; row < streams_; ++row) {
        for (size_t column = 0; column < streams_; ++column) {
            const gr_complex* snr = entry(snrs_, row, column);
            const float one = row == column ? 1 : 0;
            std::transform(snr, snr + bins_, entry(filter_, row, column), [&](gr_complex value) {
                return one + value * variances[column % period_];
            });
        }
    }
    invert();
}

float RunFilter::gain(size_t stream) const
{
    // G is Hermitian, so its row serves for its column.
    const size_t count = streams_ * bins_;
    return kernels::real_dot(&filter_[stream * count], &snrs_[stream * count], count) /
           static_cast<float>(bins_);
}

float RunFilter::kept(size_t stream) const
{
    const gr_complex* diagonal = &filter_[(stream * streams_ + stream) * bins_];
    return std::reduce(diagonal, diagonal + bins_).real() / static_cast<float>(bins_);
}

void RunFilter::apply(const gr_complex* raked, gr_complex* out)
{
    for (size_t stream = 0; stream < period_; ++stream) {
        for (size_t k = 0; k < bins_; ++k)
            forward_.in()[k] = raked[k * period_ + stream] / static_cast<float>(bins_);
        std::copy_n(forward_.transform().data(), bins_, &spectra_[stream * bins_]);
    }
    for (size_t twin = period_; twin < streams_; ++twin)
        for (size_t bin = 0; bin < bins_; ++bin)
            spectra_[twin * bins_ + bin] =
                std::conj(spectra_[(twin - period_) * bins_ + mirrored(bin)]);
    for (size_t row = 0; row < period_; ++row) {
        gr_complex* __restrict filtered = inverse_.in().data();
        std::fill_n(filtered, bins_, 0);
        for (size_t column = 0; column < streams_; ++column)
            for (size_t bin = 0; bin < bins_; ++bin)
                filtered[bin] += entry(filter_, row, column)[bin] * spectra_[column * bins_ + bin];
        const gr_complex* middle = inverse_.transform().data() + bins_ / 4;
        for (size_t k = 0; k < bins_ / 2; ++k)
            out[k * period_ + row] = middle[k];
    }
}

} // namespace gr::noncoherent
