// Folds the preamble onto one period, and searches that in time and frequency.
#include "link/sync/word_search.h"

#include "dsp/statistics.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// In radians per symbol: half as much again as the offset that the link promises to tolerate.
constexpr double widest_offset = two_pi * 0.15;

/// How many times its mean in noise the peak must be. For one path that is 11, which noise passes
/// in one search of 100; the weakest preamble that is of use gives about 30.
double least_word_power(size_t paths)
{
    const auto count = static_cast<double>(paths);
    return 1 + 3.5 / std::sqrt(count) + 6.5 / count;
}

/// The same for the energy of the periods' sum, which is far cheaper to test. For the shortest word
/// that is about 2, which stops most false alarms, and lets preambles through down to -2 dB.
double least_folded_energy(size_t period, size_t paths)
{
    return 1 + 15 / (static_cast<double>(period) * std::sqrt(static_cast<double>(paths)));
}

/// In any `length` places in a row, of sums that the kernels' overhang follows.
float most_energy(const std::vector<Samples>& folded, size_t length)
{
    std::vector<float> powers(folded.front().size() - kernels::overhang);
    for (const Samples& sums : folded)
        for (size_t n = 0; n < powers.size(); ++n)
            powers[n] += std::norm(sums[n]);
    float energy = std::reduce(powers.data(), powers.data() + length);
    float most = energy;
    for (size_t n = length; n < powers.size(); ++n) {
        energy += powers[n] - powers[n - length];
        most = std::max(most, energy);
    }
    return most;
}

} // namespace

WordSearch::WordSearch(const TrainingLayout& layout) : layout_(layout), fft_(layout.period)
{
    for (size_t n = 0; n < layout.preamble.size(); n += layout.period * layout.antennas)
        signs_.push_back(layout.preamble[n] == layout.preamble[0] ? 1 : -1);
}

std::optional<Peak> WordSearch::near(
    const SearchSignal& signal, int64_t place, int64_t floor, double rough_angle, Sign sign) const
{
    const auto reach = static_cast<int64_t>(period_places());
    const Span places{std::max(floor, place - reach), place + reach};
    const size_t paths = layout_.antennas * signal.antennas();
    const double angle = best_angle(signal, place, rough_angle);
    const auto sums = folded(signal, places.begin, places.size() + period_places(), angle);
    const auto in_noise = static_cast<double>(period_places() * signs_.size() * signal.antennas());
    if (sign == Sign::weak &&
        most_energy(sums, period_places()) < least_folded_energy(layout_.period, paths) * in_noise)
        return std::nullopt;

    const size_t stride = round_up(places.size(), kernels::tile_width);
    const std::vector<float> all = powers(sums, stride, angle);
    const auto least = static_cast<float>(least_word_power(paths) *
                                          static_cast<double>(paths * layout_.preamble_len));
    if (sign == Sign::weak &&
        std::count_if(all.begin(), all.end(), [&](float power) { return power > least; }) == 0)
        return std::nullopt;

    std::vector<std::pair<float, Peak>> peaks;
    for (const auto& [bin, frequency] : aliases(angle)) {
        const std::vector<float> heights(&all[bin * stride], &all[bin * stride] + places.size());
        const auto top = std::max_element(heights.begin(), heights.end());
        const bool has_sides = top != heights.begin() && top + 1 != heights.end();
        const double shift =
            has_sides ? parabola_top(std::sqrt(top[-1]), std::sqrt(top[0]), std::sqrt(top[1])) : 0;
        peaks.emplace_back(*top, Peak{places.begin + (top - heights.begin()), shift,
                                      Carrier::seen_at(frequency), sign});
    }
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const auto& a, const auto& b) { return a.first > b.first; });

    auto& [highest, best] = peaks.front();
    if (sign == Sign::weak && highest <= least)
        return std::nullopt;
    // Echoes share the power out, and then a wrong alias may be as high as the right one.
    constexpr size_t most_rivals = 4;
    constexpr float rival_share = 0.5F;
    for (size_t n = 1; n < peaks.size() && n <= most_rivals && sign == Sign::strong; ++n)
        if (peaks[n].first > rival_share * highest)
            best.rivals.push_back(peaks[n].second);
    return std::move(best);
}

/// The offsets that turn the signal by `angle` in a period, upright and mirrored, each with its
/// bin.
std::vector<std::pair<size_t, double>> WordSearch::aliases(double angle) const
{
    // An antenna that sends every A-th symbol cannot tell offsets that are 1/A of a cycle apart.
    const auto antennas = static_cast<double>(layout_.antennas);
    const auto period = static_cast<int>(period_places() / 2);
    std::vector<std::pair<size_t, double>> frequencies;
    for (int alias = -period / 2; alias < period - period / 2; ++alias) {
        const double frequency = (angle + two_pi * alias) / period;
        const bool is_possible =
            antennas > 2   ? -pi / antennas < frequency && frequency <= pi / antennas
            : antennas > 1 ? std::abs(frequency) <= widest_offset
                           : std::abs(Carrier::seen_at(frequency).frequency) <= widest_offset;
        if (is_possible)
            frequencies.emplace_back((alias + period) % layout_.period, frequency);
    }
    return frequencies;
}

/// On each receive antenna, the sum of the periods of a preamble that would start at each place.
std::vector<Samples>
WordSearch::folded(const SearchSignal& signal, int64_t first, size_t count, double angle) const
{
    Samples taps;
    for (const float sign : signs_)
        taps.push_back(sign * turn(-angle * static_cast<double>(taps.size())));
    auto sums = silence(signal.antennas(), count + kernels::overhang);
    for (size_t antenna = 0; antenna < sums.size(); ++antenna)
        kernels::correlate(signal.at(antenna, first), count, taps, period_places(),
                           sums[antenna].data());
    return sums;
}

/// Neighbouring periods give the angle too roughly to add them all up by it.
double WordSearch::best_angle(const SearchSignal& signal, int64_t place, double rough) const
{
    // The nearest of such steps leaves the outer periods within 0.4 radians.
    const double step = 1.6 / static_cast<double>(signs_.size());
    double best = rough;
    float most = 0;
    for (const int steps : {0, -1, 1, -2, 2}) {
        float energy = 0;
        for (const Samples& sums : folded(signal, place, period_places(), rough + steps * step))
            for (size_t n = 0; n < period_places(); ++n)
                energy += std::norm(sums[n]);
        if (energy > most) {
            most = energy;
            best = rough + steps * step;
        }
    }
    return best;
}

/// Of the correlation with the word, summed over all paths: `count` places for each alias in turn.
std::vector<float>
WordSearch::powers(const std::vector<Samples>& folded, size_t count, double angle) const
{
    const size_t antennas = layout_.antennas;
    const gr_complex onward = turn(angle / static_cast<double>(layout_.period));
    thread_local kernels::Tile products;
    thread_local kernels::RealTile spectra;
    std::vector<float> total(layout_.period * count);
    Samples taps(layout_.period);
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        gr_complex carrier = 1;
        for (size_t k = 0; k < taps.size(); ++k, carrier *= onward)
            taps[k] = std::conj(layout_.blank[k * antennas + antenna] * carrier);
        for (const Samples& sums : folded) {
            for (size_t first = 0; first < count; first += kernels::tile_width) {
                kernels::load_weighted(&sums[first + 2 * antenna], 2 * antennas, taps, products);
                fft_.powers(products, spectra);
                for (size_t bin = 0; bin < spectra.size(); ++bin) {
                    float* row = &total[bin * count + first];
                    std::transform(spectra[bin].begin(), spectra[bin].end(), row, row,
                                   std::plus<>());
                }
            }
        }
    }
    return total;
}

} // namespace gr::noncoherent
