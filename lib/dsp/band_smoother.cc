// A gain is a sum of windowed sinc pulses, `spacing` apart, with independent Gaussian heights. Few
// pulses overlap, so the normal equations are banded, and their Cholesky factor gives both the
// heights and the likelihood.
#include "dsp/band_smoother.h"

#include "numbers.h"

#include <array>

namespace gr::noncoherent {
namespace {

/// Those that overlap at any time: Lanczos's window with three lobes to a side.
constexpr size_t overlapping_pulses = 6;
using PulseValues = std::array<float, overlapping_pulses>;

/// Of the pulses that reach a time, which is given in spacings.
const PulseValues& pulses_at(double time)
{
    constexpr size_t phases = 512;
    static const auto table = [] {
        constexpr double lobes = overlapping_pulses / 2.0;
        std::vector<PulseValues> values(phases);
        for (size_t phase = 0; phase < phases; ++phase) {
            for (size_t k = 0; k < overlapping_pulses; ++k) {
                const double angle = pi * ((static_cast<double>(phase) + 0.5) / phases + lobes - 1 -
                                           static_cast<double>(k));
                values[phase][k] = static_cast<float>(lobes * std::sin(angle) *
                                                      std::sin(angle / lobes) / square(angle));
            }
        }
        return values;
    }();
    return table[static_cast<size_t>(time * phases) % phases];
}

class PulseFit
{
public:
    PulseFit(const GainSeries& series, double spacing)
        : steps_(series.weights.size()),
          rate_(1 / spacing),
          rows_(static_cast<size_t>(time_of(steps_ - 1)) + overlapping_pulses)
    {
        for (size_t step = 0; step < steps_; ++step) {
            const PulseValues& pulses = pulses_at(time_of(step));
            Row* rows = &rows_[static_cast<size_t>(time_of(step))];
            for (size_t k = 0; k < overlapping_pulses; ++k) {
                rows[k].height += series.weighted[step] * pulses[k];
                const double weight = double{series.weights[step]} * pulses[k];
                for (size_t later = k; later < overlapping_pulses; ++later)
                    rows[k].products[later - k] += weight * pulses[later];
            }
        }
        eliminate(series.power);
    }

    /// ln(likelihood), beside that of no gain at all.
    double evidence() const { return evidence_; }

    Samples gains() &&
    {
        for (size_t i = rows_.size(); i-- > 0;) {
            for (size_t k = 1; k < overlapping_pulses && i + k < rows_.size(); ++k)
                rows_[i].height -= rows_[i].products[k] * rows_[i + k].height;
            rows_[i].height /= rows_[i].products[0];
        }
        Samples gains(steps_);
        for (size_t step = 0; step < steps_; ++step) {
            const PulseValues& pulses = pulses_at(time_of(step));
            const Row* rows = &rows_[static_cast<size_t>(time_of(step))];
            for (size_t k = 0; k < overlapping_pulses; ++k)
                gains[step] += gr_complex(rows[k].height) * pulses[k];
        }
        return gains;
    }

private:
    /// One pulse's equation, from the diagonal on.
    struct Row {
        std::array<double, overlapping_pulses> products{};
        gr_complexd height;
    };

    double time_of(size_t step) const { return (static_cast<double>(step) + 0.5) * rate_; }

    void eliminate(double power)
    {
        for (size_t i = 0; i < rows_.size(); ++i) {
            Row& row = rows_[i];
            const double pivot = row.products[0] = std::max(row.products[0], 0.0) + 1 / power;
            evidence_ += std::norm(row.height) / pivot - std::log(pivot * power);
            for (size_t k = 1; k < overlapping_pulses && i + k < rows_.size(); ++k) {
                const double share = row.products[k] / pivot;
                rows_[i + k].height -= share * row.height;
                for (size_t later = k; later < overlapping_pulses; ++later)
                    rows_[i + k].products[later - k] -= share * row.products[later];
            }
        }
    }

    size_t steps_;
    double rate_;
    std::vector<Row> rows_;
    double evidence_ = 0;
};

void join_pairs(GainSeries& series)
{
    const size_t count = divide_up(series.weights.size(), 2);
    const auto join = [&](auto& values) {
        values.resize(2 * count);
        for (size_t n = 0; n < count; ++n)
            values[n] = values[2 * n] + values[2 * n + 1];
        values.resize(count);
    };
    join(series.weighted);
    join(series.weights);
}

} // namespace

GainBand likeliest_band(std::vector<GainSeries> series)
{
    const auto evidence_at = [&](double spacing) {
        double sum = 0;
        for (const GainSeries& one : series)
            sum += PulseFit(one, spacing).evidence();
        return sum;
    };
    // Each octave has two, and then needs only half as many steps.
    constexpr std::array spacings{3.0, 4.2};
    // Over so many times a series' length the pulses stand still.
    constexpr double still_spacing = 1e4;
    double best_spacing = 0;
    double best = -INFINITY;
    for (double joined = 1;; joined *= 2) {
        const bool is_last = series.front().weights.size() == 1;
        for (const double spacing : spacings) {
            if (const double evidence = evidence_at(is_last ? still_spacing : spacing);
                !(evidence < best)) {
                best = evidence;
                best_spacing = joined * (is_last ? still_spacing : spacing);
            }
        }
        if (is_last)
            return {best_spacing, static_cast<float>(best - evidence_at(still_spacing))};
        std::for_each(series.begin(), series.end(), join_pairs);
    }
}

Samples smoothed(const GainSeries& series, double spacing)
{
    return PulseFit(series, spacing).gains();
}

} // namespace gr::noncoherent
