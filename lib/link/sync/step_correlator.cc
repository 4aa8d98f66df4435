// Finds where the phase steps match the preamble's, and interpolates the peak.
#include "dsp/statistics.h"
#include "link/sync/preamble_correlator.h"
#include "link/sync/step_sums.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// From each symbol of an antenna to its next, without the quarter turns.
Samples steps_of(const TrainingLayout& layout)
{
    Samples steps;
    for (size_t n = 0; n + layout.antennas < layout.preamble.size(); ++n)
        steps.emplace_back(layout.preamble[n] == layout.preamble[n + layout.antennas] ? 1 : -1);
    return steps;
}

class StepCorrelator final : public PreambleCorrelator
{
public:
    StepCorrelator(const TrainingLayout& layout, size_t rx_antennas)
        : tx_antennas_(layout.antennas),
          lookahead_(static_cast<int64_t>(indices_after + 2 * layout.preamble.size())),
          sums_(steps_of(layout), layout.antennas, rx_antennas)
    {
    }

    std::optional<Peak> next(const SearchSignal& signal) override
    {
        const size_t indices = Span{index_, signal.end() - lookahead_}.size();
        if (indices == 0)
            return std::nullopt;
        const float least = threshold * sums_.noise_power() * static_cast<float>(signal.antennas());
        sums_.correlate(signal, position(), indices_before + indices + indices_after);
        const size_t found = sums_.first_above(indices_before, indices_before + indices, least);
        if (found < indices_before + indices)
            return peak_from(found, least);
        index_ += static_cast<int64_t>(indices);
        return std::nullopt;
    }

    void skip_to(int64_t index) override { index_ = std::max(index_, index); }
    int64_t position() const override { return index_ - static_cast<int64_t>(indices_before); }

private:
    /// Noise exceeds this many times the correlation's mean power at one index in 10^4, which
    /// acquisition then rejects at little cost.
    static constexpr float threshold = 9;
    /// And this many times the threshold at one in 10^6.
    static constexpr float strong_ratio = 1.5F;

    /// Indices that are also correlated, so that a peak is seen with both its sides.
    static constexpr size_t indices_before = 1;
    static constexpr size_t indices_after = 4;

    Peak peak_from(size_t first, float least)
    {
        const auto height = [&](size_t index) { return std::sqrt(std::norm(sums_.at(index))); };
        size_t peak = first;
        for (size_t index = first + 1; index < first + indices_after; ++index)
            if (height(index) > height(peak))
                peak = index;

        // The preamble turns by a quarter in each symbol by design.
        const auto lag = static_cast<double>(tx_antennas_);
        const double frequency = std::arg(sums_.at(peak) * std::polar(1.0, -lag * pi / 2)) / lag;
        Peak found{position() + static_cast<int64_t>(peak),
                   parabola_top(height(peak - 1), height(peak), height(peak + 1)),
                   Carrier::seen_at(frequency),
                   std::norm(sums_.at(peak)) > strong_ratio * least ? Evidence::strong
                                                                    : Evidence::weak,
                   position() + static_cast<int64_t>(first) + 1 + lookahead_};
        index_ = found.index + 1;
        return found;
    }

    size_t tx_antennas_;
    /// Indices that must follow one before it is judged.
    int64_t lookahead_;
    StepSums sums_;
    int64_t index_ = 0;
};

} // namespace

std::unique_ptr<PreambleCorrelator> make_step_correlator(const TrainingLayout& layout,
                                                         size_t rx_antennas)
{
    return std::make_unique<StepCorrelator>(layout, rx_antennas);
}

} // namespace gr::noncoherent
