// The exact start and carrier offset of a periodic preamble whose rough index is known.
#pragma once

#include "kernels/tones.h"
#include "link/sync/preamble_correlator.h"

namespace gr::noncoherent {

/// Adds the periods up, and correlates their sum with the preamble's word. The turn from one period
/// to the next gives the offset but for whole cycles a period, so each of those aliases is tried.
class WordSearch
{
public:
    explicit WordSearch(const TrainingLayout& layout);

    size_t period_indices() const { return 2 * layout_.period * layout_.antennas; }
    /// The sign of each period.
    const std::vector<float>& signs() const { return signs_; }

    /// Looks within one period of `index`, but not before `floor`. The signal turns by roughly
    /// `rough_angle` in a period. None if nothing there repeats or, unless `evidence` is strong, is
    /// like the word.
    std::optional<Peak> near(const SearchSignal& signal,
                             int64_t index,
                             int64_t floor,
                             double rough_angle,
                             Evidence evidence);

private:
    struct RatedPeak {
        float power;
        Peak peak;
    };

    std::vector<std::pair<size_t, double>> aliases(double angle) const;
    /// It lives until the next call.
    kernels::Folding folding(gr_complex turn_back);
    /// Leaves the sums in `sums_`, and returns their greatest energy in any one period.
    float fold(const SearchSignal& signal, int64_t first, size_t count, double angle);
    double best_angle(const SearchSignal& signal, int64_t index, double rough);
    std::vector<float> powers(const Samples& preamble, size_t count, double angle) const;
    /// One for each alias, the highest first.
    std::vector<RatedPeak>
    peaks_in(const std::vector<float>& powers, Span indices, double angle) const;

    const TrainingLayout& layout_;
    /// Of the preamble, if a second antenna may send it.
    Samples twin_;
    kernels::TileFft fft_;
    std::vector<float> signs_;
    /// The angles that are tried about the rough one, each with what turns it back.
    std::vector<std::pair<double, gr_complex>> trials_;

    /// Kept from call to call, since noise makes many.
    Samples taps_;
    std::vector<Samples> sums_;
    std::vector<float> sum_powers_;
};

} // namespace gr::noncoherent
