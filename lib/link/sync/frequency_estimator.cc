// A short DFT around the correlator's rough offset, and the test that rejects its false alarms.
#include "link/sync/frequency_estimator.h"

#include "dsp/statistics.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Summing so many symbols first quarters the work, and loses 0.9 dB at the edge of the range.
constexpr size_t summed_symbols = 4;

/// How many times its mean the spectrum's peak must be. Noise on one path reaches it at fewer than
/// one place in 10^9. On more paths noise varies less, as the tail of a gamma distribution does.
double least_peak_to_mean(size_t paths)
{
    const auto count = static_cast<double>(paths);
    return 1 + 6 / std::sqrt(count) + 15 / count;
}

} // namespace

FrequencyEstimator::FrequencyEstimator(size_t preamble_len)
    : preamble_len_(preamble_len),
      bin_width_(two_pi / static_cast<double>(oversampling * preamble_len)),
      twiddles_(preamble_len / summed_symbols)
{
    for (size_t sum = 0; sum < twiddles_.size(); ++sum) {
        for (size_t bin = 0; bin < twiddles_[sum].re.size(); ++bin) {
            const gr_complex twiddle = turn((side_bins - static_cast<double>(bin)) * bin_width_ *
                                            static_cast<double>(sum * summed_symbols));
            twiddles_[sum].re[bin] = twiddle.real();
            twiddles_[sum].im[bin] = twiddle.imag();
        }
    }
}

void FrequencyEstimator::add_spectrum(const gr_complex* path, Spectrum& spectrum) const
{
    Spectrum re{};
    Spectrum im{};
    for (const Twiddles& twiddles : twiddles_) {
        const gr_complex sum = std::accumulate(path, path + summed_symbols, gr_complex());
        path += summed_symbols;
        for (size_t bin = 0; bin < spectrum.size(); ++bin) {
            re[bin] += sum.real() * twiddles.re[bin] - sum.imag() * twiddles.im[bin];
            im[bin] += sum.real() * twiddles.im[bin] + sum.imag() * twiddles.re[bin];
        }
    }
    for (size_t bin = 0; bin < spectrum.size(); ++bin)
        spectrum[bin] += square(re[bin]) + square(im[bin]);
}

std::optional<double> FrequencyEstimator::estimate(const std::vector<Samples>& paths) const
{
    Spectrum spectrum{};
    float energy = 0;
    for (const Samples& path : paths) {
        add_spectrum(path.data(), spectrum);
        for (size_t k = 0; k < preamble_len_; ++k)
            energy += std::norm(path[k]);
    }
    const auto* peak = std::max_element(spectrum.begin() + 1, spectrum.end() - 1);
    const bool coherent = *peak > least_peak_to_mean(paths.size()) * energy;
    if (!coherent)
        return std::nullopt;
    return bin_width_ * (static_cast<double>(peak - spectrum.begin() - side_bins) +
                         parabola_top(peak[-1], peak[0], peak[1]));
}

} // namespace gr::noncoherent
