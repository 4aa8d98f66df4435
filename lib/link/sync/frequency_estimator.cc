// A short DFT around the correlator's rough offset, and the test that rejects its false alarms.
#include "link/sync/frequency_estimator.h"

#include "dsp/statistics.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// The spectrum is taken this many times as finely as the preamble resolves, which keeps the bias
/// of a parabola through its peak far below the noise.
constexpr size_t oversampling = 4;
/// The range is one cycle in so many symbols. Even at the correlator's threshold its rough offset
/// errs by 0.04 cycles per symbol RMS, whatever the preamble's length, and by less above it.
constexpr size_t range_symbols = 16;
/// Summing so many symbols first quarters the work, and loses 0.9 dB at the edge of the range.
constexpr size_t summed_symbols = 4;

/// How many times its mean the spectrum's peak must be. In noise a bin is gamma distributed, with
/// one degree a path. This is the mean, six standard deviations, and a term for the skew, which
/// together put one path's limit at 22: a bin of noise passes that at fewer than one index in 10^9.
double least_peak_to_mean(size_t paths)
{
    const auto count = static_cast<double>(paths);
    return 1 + 6 / std::sqrt(count) + 15 / count;
}

} // namespace

FrequencyEstimator::FrequencyEstimator(size_t preamble_len)
    : preamble_len_(preamble_len),
      bin_width_(two_pi / static_cast<double>(oversampling * preamble_len)),
      side_bins_(oversampling * preamble_len / range_symbols)
{
    for (size_t first = 0; first < preamble_len; first += summed_symbols) {
        for (size_t bin = 0; bin <= 2 * side_bins_; ++bin) {
            const double bins = static_cast<double>(side_bins_) - static_cast<double>(bin);
            const gr_complex twiddle = turn(bins * bin_width_ * static_cast<double>(first));
            twiddles_re_.push_back(twiddle.real());
            twiddles_im_.push_back(twiddle.imag());
        }
    }
}

void FrequencyEstimator::add_spectrum(const gr_complex* path, std::vector<float>& spectrum) const
{
    const size_t bins = spectrum.size();
    std::vector<float> parts(2 * bins);
    float* re = parts.data();
    float* im = re + bins;
    for (size_t row = 0; row < twiddles_re_.size(); row += bins, path += summed_symbols) {
        const gr_complex sum = std::accumulate(path, path + summed_symbols, gr_complex());
        const float* cosines = &twiddles_re_[row];
        const float* sines = &twiddles_im_[row];
        for (size_t bin = 0; bin < bins; ++bin) {
            re[bin] += sum.real() * cosines[bin] - sum.imag() * sines[bin];
            im[bin] += sum.real() * sines[bin] + sum.imag() * cosines[bin];
        }
    }
    for (size_t bin = 0; bin < bins; ++bin)
        spectrum[bin] += square(re[bin]) + square(im[bin]);
}

std::optional<double> FrequencyEstimator::estimate(const std::vector<Samples>& paths) const
{
    std::vector<float> spectrum(2 * side_bins_ + 1);
    float energy = 0;
    for (const Samples& path : paths) {
        add_spectrum(path.data(), spectrum);
        for (size_t k = 0; k < preamble_len_; ++k)
            energy += std::norm(path[k]);
    }
    const auto peak = std::max_element(spectrum.begin() + 1, spectrum.end() - 1);
    const bool coherent = *peak > least_peak_to_mean(paths.size()) * energy;
    if (!coherent)
        return std::nullopt;
    return bin_width_ *
           (static_cast<double>(peak - spectrum.begin()) - static_cast<double>(side_bins_) +
            parabola_top(peak[-1], peak[0], peak[1]));
}

} // namespace gr::noncoherent
