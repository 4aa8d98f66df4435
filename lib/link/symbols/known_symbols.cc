// Each window has its own gain, DC and noise on each receive antenna. So a dead antenna, a fade or
// a step of DC spoils only the windows that it meets, and those then count for little.
#include "link/symbols/known_symbols.h"

#include "checks.h"
#include "dsp/fft.h"
#include "dsp/fir.h"
#include "dsp/statistics.h"
#include "kernels/fit.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::noncoherent::symbol_link {
namespace {

/// Symbols have power near 1, and rounding alone leaves more than this.
constexpr float least_noise_power = 1e-10F;

/// The sum of conj(a[n]) * b[n].
gr_complex inner(const gr_complex* a, const gr_complex* b, size_t count)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, b, a, static_cast<unsigned>(count));
    return sum;
}

void take_off(gr_complex weight, const gr_complex* part, Samples& values)
{
    for (size_t n = 0; n < values.size(); ++n)
        values[n] -= weight * part[n];
}

void project_out(const Samples& unit, Samples& values)
{
    take_off(inner(unit.data(), values.data(), values.size()), unit.data(), values);
}

Samples without_dc(const gr_complex* symbols, const gr_complex* tone, size_t count)
{
    Samples rest(symbols, symbols + count);
    take_off(inner(tone, symbols, count) / static_cast<float>(count), tone, rest);
    return rest;
}

float energy_of(const Samples& values) { return kernels::energy_of(values.data(), values.size()); }

/// Takes symbols to the slope of their raised cosines, at the symbols' own times.
Fir slope_filter(double rolloff)
{
    constexpr int reach = 8;
    Fir filter{-reach, {}};
    for (int later = -reach; later <= reach; ++later) {
        const double edge = 1 - square(2 * rolloff * later);
        const double taper = std::abs(edge) < 1e-6 ? pi / 4 : std::cos(pi * rolloff * later) / edge;
        filter.taps.emplace_back(later == 0 ? 0 : (later % 2 == 0 ? -taper : taper) / later);
    }
    return filter;
}

} // namespace

/// The normal equations of the errors of timing and frequency.
struct KnownSymbols::Gradient {
    double along_time = 0;
    double along_frequency = 0;
    double time_energy = 0;
    double frequency_energy = 0;
    double overlap = 0;
    double evidence = 0;
};

bool KnownFit::is_above(double deviations, double skew) const
{
    const auto mean = static_cast<double>(gains);
    return evidence > mean + deviations * std::sqrt(mean) + skew;
}

Samples dc_tone(const Sync& sync, size_t count)
{
    Samples tone(count + kernels::overhang, 1);
    kernels::mix(tone.data(), count, {0, 0, turn(-sync.phase), -sync.frequency}, tone.data());
    return tone;
}

KnownSymbols::KnownSymbols(const std::vector<KnownWindow>& windows, double rolloff)
{
    const Fir slope = slope_filter(rolloff);
    for (const auto& [first, rows] : windows) {
        const size_t count = rows.front().size();
        Window& window = windows_.emplace_back(Window{first, count, {}});
        for (Samples unit : rows) {
            const float whole = energy_of(unit);
            for (const Row& earlier : window.rows)
                project_out(earlier.unit, unit);
            // With less of its own, an antenna's gain could not be told from the others'.
            constexpr float least_own_share = 0.01F;
            const float own = energy_of(unit);
            if (!(own > least_own_share * whole))
                refuse("each antenna needs a preamble of its own, but antenna {} has none",
                       window.rows.size());
            for (gr_complex& value : unit)
                value *= 1 / std::sqrt(own);
            window.rows.push_back({std::move(unit), Samples(count), Samples(count), 0, 0, 0});
        }
        for (Row& row : window.rows) {
            slope.add_to(row.unit.data(), count, row.by_time.data());
            for (size_t n = 0; n < count; ++n)
                row.by_frequency[n] = gr_complex(0, static_cast<float>(n)) * row.unit[n];
            // What a gain can mimic says nothing.
            for (const Row& other : window.rows) {
                project_out(other.unit, row.by_time);
                project_out(other.unit, row.by_frequency);
            }
            row.time_energy = energy_of(row.by_time);
            row.frequency_energy = energy_of(row.by_frequency);
            row.overlap = kernels::real_dot(row.by_time.data(), row.by_frequency.data(), count);
        }
    }
}

double KnownSymbols::rough_frequency(const Symbols& symbols, double widest) const
{
    // At least two bins to a window's resolution, for a parabola through the peak.
    Fft fft(size_t{4} << floor_log2(windows_.front().count - 1));
    const size_t bins = fft.size();
    const Samples steady(windows_.front().count, 1);
    std::vector<float> spectrum(bins);
    for (const Samples& antenna : symbols.antennas) {
        for (const auto& [start, count, rows] : windows_) {
            const Samples heard = without_dc(&antenna[start - first()], steady.data(), count);
            const float weight = 1 / (energy_of(heard) + least_noise_power);
            for (const Row& row : rows) {
                for (size_t n = 0; n < count; ++n)
                    fft.in()[n] = heard[n] * std::conj(row.unit[n]);
                const auto& transformed = fft.transform();
                for (size_t bin = 0; bin < bins; ++bin)
                    spectrum[bin] += weight * std::norm(transformed[bin]);
            }
        }
    }
    const double bin_width = two_pi / static_cast<double>(bins);
    const auto side = static_cast<ptrdiff_t>(widest / bin_width);
    const auto height = [&](ptrdiff_t bin) { return spectrum[(bin + bins) % bins]; };
    ptrdiff_t peak = 0;
    for (ptrdiff_t bin = -side; bin <= side; ++bin)
        if (height(bin) > height(peak))
            peak = bin;
    return bin_width * (static_cast<double>(peak) +
                        parabola_top(height(peak - 1), height(peak), height(peak + 1)));
}

WindowFit KnownSymbols::fit_window(const Window& window,
                                   const gr_complex* received,
                                   const gr_complex* tone,
                                   Gradient& gradient)
{
    const auto& [start, count, rows] = window;
    const auto length = static_cast<float>(count);
    // The rows are orthonormal, so DC is fitted to what they leave of it, and then they are.
    std::array<gr_complex, kernels::max_antennas> gains;
    std::array<gr_complex, kernels::max_antennas> in_tone;
    gr_complex along_tone = inner(tone, received, count);
    float tone_energy = length;
    for (size_t row = 0; row < rows.size(); ++row) {
        gains[row] = inner(rows[row].unit.data(), received, count);
        in_tone[row] = inner(rows[row].unit.data(), tone, count);
        along_tone -= std::conj(in_tone[row]) * gains[row];
        tone_energy -= std::norm(in_tone[row]);
    }
    const gr_complex dc = along_tone / std::max(tone_energy, 1.0F);

    Samples error(received, received + count);
    take_off(dc, tone, error);
    float energy = 0;
    gr_complex like_dc;
    for (size_t row = 0; row < rows.size(); ++row) {
        gains[row] -= dc * in_tone[row];
        take_off(gains[row], rows[row].unit.data(), error);
        energy += std::norm(gains[row]);
        like_dc += gains[row] * std::conj(in_tone[row]);
    }
    const auto freedom = static_cast<float>(count - rows.size() - 1);
    const float noise = std::max(energy_of(error) / freedom, least_noise_power);
    const float explained = std::max(energy - std::norm(like_dc) / length, 0.0F);
    gradient.evidence += freedom * std::log1p(explained / (freedom * noise));

    for (size_t index = 0; index < rows.size(); ++index) {
        const Row& row = rows[index];
        const gr_complex match = std::conj(gains[index]) / noise;
        gradient.along_time += (match * inner(row.by_time.data(), error.data(), count)).real();
        gradient.along_frequency +=
            (match * inner(row.by_frequency.data(), error.data(), count)).real();
        const double snr = std::norm(gains[index]) / noise;
        gradient.time_energy += snr * row.time_energy;
        gradient.frequency_energy += snr * row.frequency_energy;
        gradient.overlap += snr * row.overlap;
    }
    return {static_cast<double>(2 * start + count - 1) / 2,
            count,
            gains[0] / std::sqrt(length),
            dc,
            (energy - static_cast<float>(rows.size()) * noise) / length,
            noise};
}

KnownFit KnownSymbols::fit(const Symbols& symbols) const
{
    const Samples tone = dc_tone(symbols.sync_at(0), count());
    KnownFit fit;
    Gradient sums;
    double middles = 0;
    for (const Samples& antenna : symbols.antennas) {
        std::vector<WindowFit>& fits = fit.antennas.emplace_back();
        for (const Window& window : windows_) {
            const size_t start = window.first - first();
            const double before = sums.time_energy;
            fits.push_back(fit_window(window, &antenna[start], &tone[start], sums));
            middles += (sums.time_energy - before) * fits.back().middle;
            fit.gains += window.rows.size();
        }
    }
    fit.evidence = sums.evidence;
    fit.timing_symbol =
        sums.time_energy > 0 ? middles / sums.time_energy : static_cast<double>(first());
    // In a chirp a delay looks much like an offset, so the two are solved together.
    const double determinant = sums.time_energy * sums.frequency_energy - square(sums.overlap);
    if (!std::isnormal(determinant) || determinant < 0)
        return fit;
    const double late =
        sums.frequency_energy * sums.along_time - sums.overlap * sums.along_frequency;
    const double fast = sums.time_energy * sums.along_frequency - sums.overlap * sums.along_time;
    fit.timing = {std::clamp(late / determinant, -0.5, 0.5),
                  2 * determinant / sums.frequency_energy};
    // The step is linear only while the error rotates a window by well under a cycle.
    const double largest = pi / static_cast<double>(windows_.front().count);
    fit.frequency_error = std::clamp(fast / determinant, -largest, largest);
    fit.frequency_precision = 2 * determinant / sums.time_energy;
    return fit;
}

std::vector<float> KnownSymbols::match_by_lag(const Symbols& symbols, size_t reach) const
{
    const Samples tone = dc_tone(symbols.sync_at(0), symbols.size());
    std::vector<float> matches(2 * reach + 1);
    for (const Samples& antenna : symbols.antennas) {
        for (const auto& [start, count, rows] : windows_) {
            const size_t from = start - first();
            const Samples heard = without_dc(&antenna[from], &tone[from], count + 2 * reach);
            const float weight = 1 / (energy_of(heard) + least_noise_power);
            for (const Row& row : rows)
                for (size_t lag = 0; lag < matches.size(); ++lag)
                    matches[lag] += weight * std::norm(inner(row.unit.data(), &heard[lag], count));
        }
    }
    return matches;
}

} // namespace gr::noncoherent::symbol_link
