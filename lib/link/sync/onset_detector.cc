// Finds where the power rises, as it does at the start of any burst that is well above the noise.
#include "kernels/correlator.h"
#include "link/sync/preamble_correlator.h"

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
        const size_t points = divide_up(Span{place_, signal.end() - lookahead_}.size(), grid);
        if (points == 0)
            return std::nullopt;
        const size_t groups = points + rival_points + 2 * long_groups;
        energies_.assign(groups + kernels::overhang, 0);
        for (size_t antenna = 0; antenna < signal.antennas(); ++antenna)
            kernels::add_groups(signal.powers_at(antenna, position()), groups, energies_.data());
        rises_.resize(points + rival_points);
        for (size_t point = 0; point < rises_.size(); ++point)
            rises_[point] = rise(&energies_[point + long_groups]);

        const auto last = rises_.end() - rival_points;
        const auto first = std::find_if(rises_.begin(), last, [](float rise) { return rise > 1; });
        const auto place_of = [&](auto point) {
            return place_ + (point - rises_.begin()) * static_cast<int64_t>(grid);
        };
        if (first == last) {
            place_ = place_of(last);
            return std::nullopt;
        }
        const Peak found{place_of(std::max_element(first, first + rival_points)),
                         0,
                         {},
                         Sign::onset,
                         place_of(first) + lookahead_ + 1};
        place_ = found.place + static_cast<int64_t>(gap_groups * grid);
        return found;
    }

    void skip_to(int64_t place) override
    {
        place_ =
            std::max(place_, static_cast<int64_t>(round_up(std::max<int64_t>(place, 0), grid)));
    }
    int64_t position() const override { return place_ - static_cast<int64_t>(long_groups * grid); }

private:
    /// Powers are summed in groups of four symbols.
    static constexpr size_t grid = kernels::lag_group;
    static constexpr size_t long_groups = 8;
    /// What echoes leave of the gap between two bursts.
    static constexpr size_t gap_groups = 2;
    static constexpr ptrdiff_t rival_points = long_groups;

    /// Above 1 at an onset, which noise gives once in some 30,000 symbols.
    static float rise(const float* groups)
    {
        constexpr float after_quiet = 2.8F;
        constexpr float after_gap = 4.5F;
        float after = 0;
        float before = 0;
        for (ptrdiff_t n = 0; n < ptrdiff_t{long_groups}; ++n) {
            after += groups[n];
            before += groups[-1 - n];
        }
        const float gap = (groups[-1] + groups[-2]) * (float{long_groups} / gap_groups);
        // The gap sharpens the peak after quiet too.
        const float least = std::min(after_quiet * std::max(before, gap), after_gap * gap);
        // 40 dB down is as good as silence.
        return after / (least + 1e-4F * after + std::numeric_limits<float>::min());
    }

    /// So long that the correlator of the same format is asked first.
    int64_t lookahead_;
    int64_t place_ = 0;
    std::vector<float> energies_;
    std::vector<float> rises_;
};

} // namespace

std::unique_ptr<PreambleCorrelator> make_onset_detector(const TrainingLayout& layout)
{
    return std::make_unique<OnsetDetector>(layout);
}

} // namespace gr::noncoherent
