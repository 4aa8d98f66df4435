// Correlates phase steps with the preamble's, in bytes for speed, and interpolates the peak.
#include "checks.h"
#include "dsp/statistics.h"
#include "kernels/correlator.h"
#include "link/sync/preamble_correlator.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent {
namespace {

class StepCorrelator final : public PreambleCorrelator
{
public:
    StepCorrelator(const TrainingLayout& layout, size_t rx_antennas)
        : tx_antennas_(layout.antennas),
          step_count_(layout.preamble_len - 1),
          lookahead_(static_cast<int64_t>(places_after + 2 * layout.preamble.size()))
    {
        // The sums are of 16 bits, and each step adds up to 3.
        constexpr size_t most_steps = std::numeric_limits<int16_t>::max() / 3;
        checked_range<size_t>("a preamble's steps on all paths",
                              step_count_ * tx_antennas_ * rx_antennas, 1, most_steps);
        const Bits& bits = layout.preamble;
        for (size_t n = 0; n + tx_antennas_ < bits.size(); ++n)
            repeats_.push_back(bits[n] == bits[n + tx_antennas_]);
    }

    std::unique_ptr<PreambleCorrelator> clone() const override
    {
        return std::make_unique<StepCorrelator>(*this);
    }

    std::optional<Peak> next(const SearchSignal& signal) override
    {
        const size_t places = Span{place_, signal.end() - lookahead_}.size();
        if (places == 0)
            return std::nullopt;
        const size_t paths = tx_antennas_ * signal.antennas();
        const float least =
            threshold * square(kernels::step_radius) * static_cast<float>(step_count_ * paths);
        correlate(signal, places_before + places + places_after);
        const size_t found =
            kernels::first_above(&sums_[0][places_before], &sums_[1][places_before], places, least);
        if (found < places)
            return peak_from(places_before + found, least);
        place_ += static_cast<int64_t>(places);
        return std::nullopt;
    }

    void skip_to(int64_t place) override { place_ = std::max(place_, place); }
    int64_t position() const override { return place_ - static_cast<int64_t>(places_before); }

private:
    /// Noise exceeds this many times the correlation's mean power at one place in 10^4, which
    /// acquisition then rejects at little cost.
    static constexpr float threshold = 9;
    /// And this many times the threshold at one in 10^6.
    static constexpr float strong_ratio = 1.5F;

    /// Places that are also correlated, so that a peak is seen with both its sides.
    static constexpr size_t places_before = 1;
    static constexpr size_t places_after = 4;

    void correlate(const SearchSignal& signal, size_t places)
    {
        const size_t lag = 2 * tx_antennas_;
        const size_t steps = places + step_count_ * lag;
        for (size_t part = 0; part < 2; ++part) {
            for (std::vector<int8_t>* values : {&steps_[part], &pairs_[part]})
                values->resize(std::max(values->size(), steps + 2 * kernels::overhang));
            sums_[part].clear();
            sums_[part].resize(places + 2 * kernels::overhang);
        }
        for (size_t antenna = 0; antenna < signal.antennas(); ++antenna) {
            kernels::phase_steps(signal.at(antenna, position()), steps, lag, steps_[0].data(),
                                 steps_[1].data());
            for (size_t part = 0; part < 2; ++part) {
                kernels::pair_up(steps_[part].data(), steps, 2, pairs_[0].data(), pairs_[1].data());
                add_pairs(steps_[part].data(), places, sums_[part].data());
            }
        }
    }

    /// Two steps at a time, which halves the loads. An odd one at the end comes from `steps`.
    void add_pairs(const int8_t* steps, size_t places, int16_t* sums)
    {
        const size_t count = repeats_.size();
        for (size_t first = 0; first < count; first += 2 * kernels::most_terms) {
            terms_.added.clear();
            terms_.subtracted.clear();
            for (size_t n = first; n < std::min(first + 2 * kernels::most_terms, count); n += 2) {
                const int8_t* values =
                    n + 1 == count ? steps : pairs_[repeats_[n] == repeats_[n + 1] ? 0 : 1].data();
                (repeats_[n] != 0 ? terms_.added : terms_.subtracted).push_back(values + 2 * n);
            }
            kernels::add_terms(terms_, places, sums);
        }
    }

    Peak peak_from(size_t first, float least)
    {
        const auto sum = [&](size_t place) {
            return gr_complexd(sums_[0][place], sums_[1][place]);
        };
        const auto height = [&](size_t place) { return std::sqrt(std::norm(sum(place))); };
        size_t peak = first;
        for (size_t place = first + 1; place < first + places_after; ++place)
            if (height(place) > height(peak))
                peak = place;

        // The preamble turns by a quarter in each symbol by design.
        const auto lag = static_cast<double>(tx_antennas_);
        const double frequency = std::arg(sum(peak) * std::polar(1.0, -lag * pi / 2)) / lag;
        Peak found{position() + static_cast<int64_t>(peak),
                   parabola_top(height(peak - 1), height(peak), height(peak + 1)),
                   Carrier::seen_at(frequency),
                   std::norm(sum(peak)) > strong_ratio * least ? Evidence::strong : Evidence::weak,
                   position() + static_cast<int64_t>(first) + 1 + lookahead_};
        place_ = found.place + 1;
        return found;
    }

    size_t tx_antennas_;
    /// Phase steps in each antenna's preamble.
    size_t step_count_;
    /// Places that must follow one before it is judged.
    int64_t lookahead_;
    /// For each step, whether the preamble keeps its bit.
    Bits repeats_;

    int64_t place_ = 0;
    std::array<std::vector<int8_t>, 2> steps_;
    /// The sums of neighbouring steps, and their differences.
    std::array<std::vector<int8_t>, 2> pairs_;
    kernels::Terms terms_;
    std::array<std::vector<int16_t>, 2> sums_;
};

} // namespace

std::unique_ptr<PreambleCorrelator> make_step_correlator(const TrainingLayout& layout,
                                                         size_t rx_antennas)
{
    return std::make_unique<StepCorrelator>(layout, rx_antennas);
}

} // namespace gr::noncoherent
