// The exact start and carrier offset of a periodic preamble whose rough place is known.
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

    size_t period_places() const { return 2 * layout_.period * layout_.antennas; }
    /// The sign of each period.
    const std::vector<float>& signs() const { return signs_; }

    /// Looks within one period of `place`, but not before `floor`. The signal turns by roughly
    /// `rough_angle` in a period. None if nothing there is like the word, unless `sign` is strong.
    std::optional<Peak> near(const SearchSignal& signal,
                             int64_t place,
                             int64_t floor,
                             double rough_angle,
                             Sign sign) const;

private:
    std::vector<std::pair<size_t, double>> aliases(double angle) const;
    std::vector<Samples>
    folded(const SearchSignal& signal, int64_t first, size_t count, double angle) const;
    double best_angle(const SearchSignal& signal, int64_t place, double rough) const;
    std::vector<float> powers(const std::vector<Samples>& folded, size_t count, double angle) const;

    const TrainingLayout& layout_;
    kernels::TileFft fft_;
    std::vector<float> signs_;
};

} // namespace gr::noncoherent
