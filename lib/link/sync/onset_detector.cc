// Finds where the power rises, as it does at the start of any burst that is well above the noise.
#include "kernels/correlator.h"
#include "link/sync/preamble_correlator.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent {
namespace {

class OnsetDetector final : public PreambleCorrelator
{
public:
    explicit OnsetDetector(const TrainingLayout& layout)
        : lookahead_(static_cast<int64_t>(2 * layout.blank.size()))
    {
    }

    std::optional<Peak> next(const SearchSignal& signal) override
    {
        const size_t points = divide_up(Span{index_, signal.end() - lookahead_}.size(), grid);
        if (points == 0)
            return std::nullopt;
        const size_t groups = points + compared_points + 2 * long_groups;
        energies_.assign(groups + kernels::overhang, 0);
        for (size_t antenna = 0; antenna < signal.antennas(); ++antenna)
            kernels::add_groups(signal.powers_at(antenna, position()), groups, energies_.data());
        // Each sum of `long_groups` serves as one point's after, and a later one's before.
        rises_.resize(points + compared_points);
        sums_.resize(rises_.size() + long_groups);
        for (size_t first = 0; first < sums_.size(); ++first) {
            float sum = 0;
            for (size_t n = 0; n < long_groups; ++n)
                sum += energies_[first + n];
            sums_[first] = sum;
        }
        for (size_t point = 0; point < rises_.size(); ++point) {
            const size_t start = point + long_groups;
            rises_[point] =
                rise(sums_[point], energies_[start - 1] + energies_[start - 2], sums_[start]);
        }

        const auto last = rises_.end() - compared_points;
        const auto first = find_above(rises_.begin(), last, 1);
        const auto index_of = [&](auto point) {
            return index_ + (point - rises_.begin()) * static_cast<int64_t>(grid);
        };
        if (first == last) {
            index_ = index_of(last);
            return std::nullopt;
        }
        const Peak found{index_of(std::max_element(first, first + compared_points)),
                         0,
                         {},
                         Evidence::onset,
                         index_of(first) + lookahead_ + 1};
        index_ = found.index + static_cast<int64_t>(gap_groups * grid);
        return found;
    }

    void skip_to(int64_t index) override
    {
        index_ =
            std::max(index_, static_cast<int64_t>(round_up(std::max<int64_t>(index, 0), grid)));
    }
    int64_t position() const override { return index_ - static_cast<int64_t>(long_groups * grid); }

private:
    /// Powers are summed in groups of four symbols.
    static constexpr size_t grid = kernels::lag_group;
    static constexpr size_t long_groups = 8;
    /// What echoes leave of the gap between two bursts.
    static constexpr size_t gap_groups = 2;
    static constexpr ptrdiff_t compared_points = long_groups;

    /// Above 1 at an onset, which noise gives once in some 20,000 symbols.
    static float rise(float before, float gap, float after)
    {
        constexpr float after_quiet = 2.8F;
        constexpr float after_gap = 5.2F;
        gap *= float{long_groups} / gap_groups;
        // The gap sharpens the peak after quiet too.
        const float least = std::min(after_quiet * std::max(before, gap), after_gap * gap);
        // 40 dB down is as good as silence.
        return after / (least + 1e-4F * after + std::numeric_limits<float>::min());
    }

    /// So long that the correlator of the same format is asked first.
    int64_t lookahead_;
    int64_t index_ = 0;
    std::vector<float> energies_;
    std::vector<float> sums_;
    std::vector<float> rises_;
};

} // namespace

std::unique_ptr<PreambleCorrelator> make_onset_detector(const TrainingLayout& layout)
{
    return std::make_unique<OnsetDetector>(layout);
}

} // namespace gr::noncoherent
