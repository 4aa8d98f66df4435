// The carrier offset of a preamble, from the peak of its spectrum once its modulation is off.
#pragma once

#include "antennas.h"

#include <array>
#include <optional>

namespace gr::noncoherent {

class FrequencyEstimator
{
public:
    explicit FrequencyEstimator(size_t preamble_len);

    /// In radians from one symbol of a path to its next, within four cycles in the preamble. None
    /// if the paths are not coherent enough at any frequency to be a preamble.
    std::optional<double> estimate(const std::vector<Samples>& paths) const;

private:
    /// The spectrum is taken this many times as finely as the preamble resolves, which keeps the
    /// bias of a parabola through its peak far below the noise.
    static constexpr size_t oversampling = 4;
    /// To either side. At the least SNR that the correlator works at, its rough offset errs by
    /// less.
    static constexpr int side_bins = 16;
    using Spectrum = std::array<float, 2 * side_bins + 1>;

    /// What each bin weighs one sum of symbols by.
    struct Twiddles {
        Spectrum re;
        Spectrum im;
    };

    void add_spectrum(const gr_complex* path, Spectrum& spectrum) const;

    size_t preamble_len_;
    double bin_width_;
    std::vector<Twiddles> twiddles_;
};

} // namespace gr::noncoherent
