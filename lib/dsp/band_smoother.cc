// A gain is a sum of windowed sinc pulses, `spacing` apart, with independent Gaussian heights. Few
// pulses overlap, so the normal equations are banded, and their Cholesky factor gives both the
// heights and the likelihood.
#include "dsp/band_smoother.h"

#include "numbers.h"

namespace gr::noncoherent {
namespace {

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

GainBand likeliest_band(std::vector<GainSeries> series, double least_spacing)
{
    const auto evidence_at = [&](double spacing) {
        const BandSmoother smoother(series.front().weights.size(), spacing);
        double sum = 0;
        for (const GainSeries& one : series)
            sum += smoother.evidence(one);
        return sum;
    };
    // A pulse of fewer steps would not be smooth.
    constexpr double narrowest_spacing = 3;
    // Pairs are joined while a pulse keeps so many steps, and the series so many.
    constexpr double least_steps = 6;
    // In lengths of the series. From the first on only the slope matters, so the search makes
    // longer strides. At the second a gain changes by 40 dB less than it is.
    constexpr double long_spacing = 2;
    constexpr double widest_spacing = 100;
    const auto length = static_cast<double>(series.front().weights.size());

    GainBand best{0, -INFINITY};
    double joined = 1;
    // What joining has taken from the evidence, as it hides some of the change.
    double lost = 0;
    const auto may_join = [&](double spacing) {
        const auto steps = static_cast<double>(series.front().weights.size());
        return std::min(spacing / joined, steps) >= 2 * least_steps;
    };
    const auto join = [&] {
        std::for_each(series.begin(), series.end(), join_pairs);
        joined *= 2;
    };
    const double first_spacing = std::max(least_spacing, narrowest_spacing);
    while (may_join(first_spacing))
        join();
    for (double spacing = first_spacing; spacing < widest_spacing * length;
         spacing *= spacing < long_spacing * length ? std::sqrt(2) : 3) {
        const double evidence = evidence_at(spacing / joined) + lost;
        if (evidence > best.evidence)
            best = {spacing, evidence};
        if (may_join(spacing)) {
            join();
            lost = evidence - evidence_at(spacing / joined);
        }
    }
    best.evidence -= evidence_at(still_spacing) + lost;
    return best.evidence > 0 ? best : GainBand{still_spacing, 0};
}

/// At each phase of one spacing.
const std::vector<BandSmoother::PulseValues>& BandSmoother::pulse_table()
{
    static const auto table = [] {
        constexpr size_t phases = 512;
        constexpr double lobes = overlapping_pulses / 2.0;
        std::vector<PulseValues> values(phases);
        for (size_t phase = 0; phase < phases; ++phase) {
            for (size_t k = 0; k < overlapping_pulses; ++k) {
                const double angle = pi * ((static_cast<double>(phase) + 0.5) / phases + lobes - 1 -
                                           static_cast<double>(k));
                values[phase][k] =
                    lobes * std::sin(angle) * std::sin(angle / lobes) / square(angle);
            }
        }
        return values;
    }();
    return table;
}

BandSmoother::BandSmoother(size_t steps, double spacing) : pulses_(steps)
{
    const std::vector<PulseValues>& table = pulse_table();
    const double rate = 1 / spacing;
    for (size_t step = 0; step < steps; ++step) {
        const double time = (static_cast<double>(step) + 0.5) * rate;
        const auto first = static_cast<size_t>(time);
        pulses_[step] = &table[static_cast<size_t>((time - static_cast<double>(first)) *
                                                   static_cast<double>(table.size()))];
        ends_.resize(first + 1);
        ends_.back() = step + 1;
    }
}

std::vector<BandSmoother::Row> BandSmoother::eliminated(const GainSeries& series) const
{
    std::vector<Row> rows(ends_.size() + overlapping_pulses - 1);
    for (size_t first = 0, step = 0; first < ends_.size(); ++first) {
        std::array<Row, overlapping_pulses> sums; // which the compiler can keep in registers
        for (; step < ends_[first]; ++step) {
            if (series.weights[step] == 0)
                continue;
            const PulseValues pulses = *pulses_[step];
            const gr_complexd weighted = series.weighted[step];
            for (size_t k = 0; k < overlapping_pulses; ++k) {
                sums[k].height += weighted * pulses[k];
                const double weight = series.weights[step] * pulses[k];
                for (size_t other = k / 2 * 2; other < overlapping_pulses; ++other)
                    sums[k].products[other] += weight * pulses[other];
            }
        }
        for (size_t k = 0; k < overlapping_pulses; ++k) {
            rows[first + k].height += sums[k].height;
            for (size_t later = k; later < overlapping_pulses; ++later)
                rows[first + k].products[later - k] += sums[k].products[later];
        }
    }
    for (size_t i = 0; i < rows.size(); ++i) {
        Row& row = rows[i];
        row.products[0] = std::max(row.products[0], 0.0) + 1 / double{series.power};
        for (size_t k = 1; k < overlapping_pulses && i + k < rows.size(); ++k) {
            const double share = row.products[k] / row.products[0];
            rows[i + k].height -= share * row.height;
            for (size_t later = k; later < overlapping_pulses; ++later)
                rows[i + k].products[later - k] -= share * row.products[later];
        }
    }
    return rows;
}

double BandSmoother::evidence(const GainSeries& series) const
{
    double sum = 0;
    for (const Row& row : eliminated(series))
        sum += std::norm(row.height) / row.products[0] -
               std::log(static_cast<float>(row.products[0] * series.power));
    return sum;
}

Samples BandSmoother::gains(const GainSeries& series) const
{
    std::vector<Row> rows = eliminated(series);
    for (size_t i = rows.size(); i-- > 0;) {
        for (size_t k = 1; k < overlapping_pulses && i + k < rows.size(); ++k)
            rows[i].height -= rows[i].products[k] * rows[i + k].height;
        rows[i].height /= rows[i].products[0];
    }
    Samples gains(pulses_.size(), 0.0F);
    for (size_t first = 0, step = 0; first < ends_.size(); ++first) {
        for (; step < ends_[first]; ++step) {
            gr_complexd sum;
            for (size_t k = 0; k < overlapping_pulses; ++k)
                sum += rows[first + k].height * (*pulses_[step])[k];
            gains[step] = gr_complex(sum);
        }
    }
    return gains;
}

} // namespace gr::noncoherent
