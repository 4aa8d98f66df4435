// Smooths noisy values of a gain that changes slowly, and finds out how slowly.
#pragma once

#include "antennas.h"

#include <array>

namespace gr::noncoherent {

/// One measurement of a complex gain in each step of time.
struct GainSeries {
    /// Each measurement times its weight, which is the inverse of its variance and may be 0.
    Samples weighted;
    std::vector<float> weights;
    /// The gain's mean power, as far as it is known.
    float power = 1;
};

/// A spectrum is taken as flat up to 1 / (2 `spacing`) cycles per step, and as empty beyond.
struct GainBand {
    /// In steps.
    double spacing;
    /// By how much it raises ln(likelihood) over gains that stand still.
    double evidence;
};

/// Far longer than any series, so that the gain stands still.
constexpr double still_spacing = 1e8;

/// The one that explains all the series best. They are of one length. Still gains have no evidence.
GainBand likeliest_band(std::vector<GainSeries> series, double least_spacing);

/// For series of one length, and one band.
class BandSmoother
{
public:
    BandSmoother(size_t steps, double spacing);

    /// Those of least mean squared error.
    Samples gains(const GainSeries& series) const;
    /// ln(likelihood), beside that of no gain at all.
    double evidence(const GainSeries& series) const;

private:
    /// Those that overlap at any time: Lanczos's window with three lobes to a side.
    static constexpr size_t overlapping_pulses = 6;
    using PulseValues = std::array<double, overlapping_pulses>;
    /// One pulse's equation, from the diagonal on.
    struct Row {
        PulseValues products{};
        gr_complexd height;
    };

    static const std::vector<PulseValues>& pulse_table();
    std::vector<Row> eliminated(const GainSeries& series) const;

    /// At each step.
    std::vector<const PulseValues*> pulses_;
    /// The step after the last whose first pulse is this one.
    std::vector<size_t> ends_;
};

} // namespace gr::noncoherent
