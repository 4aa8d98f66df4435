// The carrier offset of a preamble, from the peak of its spectrum once its modulation is off.
#pragma once

#include "antennas.h"

#include <optional>

namespace gr::noncoherent {

class FrequencyEstimator
{
public:
    explicit FrequencyEstimator(size_t preamble_len);

    /// In radians from one symbol of a path to its next, within a sixteenth of a cycle. None
    /// if the paths are not coherent enough at any frequency to be a preamble.
    std::optional<double> estimate(const std::vector<Samples>& paths) const;

private:
    void add_spectrum(const gr_complex* path, std::vector<float>& spectrum) const;

    size_t preamble_len_;
    double bin_width_;
    /// To either side of 0.
    size_t side_bins_;
    /// What each bin weighs each sum of symbols by, sum after sum.
    std::vector<float> twiddles_re_;
    std::vector<float> twiddles_im_;
};

} // namespace gr::noncoherent
