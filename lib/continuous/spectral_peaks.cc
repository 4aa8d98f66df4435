// Compares the level in each possible band with the levels just outside it.
#include "continuous/spectral_peaks.h"

#include "dsp/statistics.h"

#include <limits>

namespace gr::noncoherent {
namespace {

/// In cells from the centre: the flat part of a signal, and the gap beyond its roll-off.
constexpr ptrdiff_t inner_cells = RecentBand::cells_per_cycle / 2;
constexpr ptrdiff_t gap_begin = RecentBand::cells_per_cycle * 3 / 4;
constexpr ptrdiff_t gap_end = RecentBand::cells_per_cycle;

/// An Es/N0 of -2 dB gives this. Noise does about once in a million cells.
constexpr float least_contrast_db = 2;

/// The spectrum is periodic, so cells beyond its ends wrap around.
class SmoothedSpectrum
{
public:
    explicit SmoothedSpectrum(const std::vector<double>& powers)
        : count_(static_cast<ptrdiff_t>(powers.size())), sums_{0}
    {
        // A tone fills two cells at most, which the median of five passes over.
        constexpr ptrdiff_t median_reach = 2;
        std::vector<float> decibels(powers.size());
        std::transform(powers.begin(), powers.end(), decibels.begin(), [](double power) {
            return static_cast<float>(10 * std::log10(power + std::numeric_limits<double>::min()));
        });
        std::vector<float> near;
        for (ptrdiff_t cell = -gap_end; cell < count_ + gap_end; ++cell) {
            near.clear();
            for (ptrdiff_t other = cell - median_reach; other <= cell + median_reach; ++other)
                near.push_back(decibels[(other + count_) % count_]);
            sums_.push_back(sums_.back() + median(near));
        }
    }

    double inside(ptrdiff_t cell) const { return mean(cell - inner_cells, cell + inner_cells); }

    double contrast(ptrdiff_t cell) const
    {
        cell = (cell + count_) % count_;
        return inside(cell) - std::max(mean(cell - gap_end, cell - gap_begin),
                                       mean(cell + gap_begin, cell + gap_end));
    }

private:
    double mean(ptrdiff_t begin, ptrdiff_t end) const
    {
        return (sums_[end + gap_end] - sums_[begin + gap_end]) / static_cast<double>(end - begin);
    }

    ptrdiff_t count_;
    std::vector<double> sums_;
};

bool is_peak(const SmoothedSpectrum& levels, ptrdiff_t cell)
{
    const double contrast = levels.contrast(cell);
    if (contrast < least_contrast_db)
        return false;
    for (ptrdiff_t other = cell - gap_begin; other <= cell + gap_begin; ++other)
        if (levels.contrast(other) > contrast)
            return false;
    return true;
}

} // namespace

std::vector<SpectralPeak> find_spectral_peaks(const RecentBand& band)
{
    const std::vector<double> powers = band.power_spectrum();
    const SmoothedSpectrum levels(powers);
    // Audio that was stored as two equal channels has each peak twice, and the upper is the true
    // one.
    constexpr double upper_favour_db = 0.5;
    std::vector<std::pair<double, double>> peaks;
    for (size_t cell = 0; cell < powers.size(); ++cell) {
        const auto position = static_cast<ptrdiff_t>(cell);
        if (!is_peak(levels, position))
            continue;
        const double frequency = band.frequency_of(cell);
        peaks.emplace_back(levels.inside(position) + (frequency > 0 ? upper_favour_db : 0),
                           frequency);
    }
    std::sort(peaks.rbegin(), peaks.rend());
    std::vector<SpectralPeak> found;
    found.reserve(peaks.size());
    for (const auto& [level_db, centre] : peaks)
        found.push_back({centre, level_db});
    return found;
}

} // namespace gr::noncoherent
