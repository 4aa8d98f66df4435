// Folds the preamble onto one period, and searches that in time and frequency.
#include "link/sync/word_search.h"

#include "dsp/statistics.h"
#include "link/sync/tx_antennas.h"
#include "numbers.h"

#include <cstring>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// In radians per symbol: half as much again as the offset that the link promises to tolerate.
constexpr double widest_offset = two_pi * 0.15;

/// How many times its mean in noise the peak must be. For one path that is 15, which noise passes
/// in one search of 100; the weakest preamble that is of use gives about 30, which echoes share
/// out. At 11, listening costs 2% more, and 0.4% more bursts are found behind an echo of 0.9.
double least_word_power(size_t paths)
{
    const auto count = static_cast<double>(paths);
    return 1 + 3.5 / std::sqrt(count) + 10.5 / count;
}

/// The same for the energy of the periods' sum, which is far cheaper to test, and gathers every
/// echo. Either preamble has 2.8 at the least SNR of its modes, and noise passes 1.9 in one search
/// of ten. A strong one gets room for a carrier that is still settling.
double least_folded_energy(size_t paths, Evidence evidence)
{
    return 1 + (evidence == Evidence::weak ? 0.9 : 0.6) / std::sqrt(static_cast<double>(paths));
}

float highest_of(const std::vector<float>& powers)
{
    // Of numbers that are not negative, the bits sort alike, and that becomes vector code.
    int32_t most = 0;
    for (const float power : powers) {
        int32_t bits = 0;
        std::memcpy(&bits, &power, sizeof bits);
        most = std::max(most, bits);
    }
    float highest = 0;
    std::memcpy(&highest, &most, sizeof highest);
    return highest;
}

} // namespace

WordSearch::WordSearch(const TrainingLayout& layout) : layout_(layout), fft_(layout.period)
{
    for (size_t n = 0; n < layout.preamble.size(); n += layout.period * layout.antennas)
        signs_.push_back(layout.preamble[n] == layout.preamble[0] ? 1 : -1);
    // Radians that the nearest trial may leave at the outer periods, which costs 0.2 dB.
    constexpr double most_phase_error = 0.4;
    const double step = 4 * most_phase_error / static_cast<double>(signs_.size());
    for (const int steps : {0, 1, -1, 2, -2})
        trials_.emplace_back(steps * step, turn(-steps * step));
    taps_.resize(signs_.size());
    if (layout.may_be_alamouti) {
        twin_.resize(layout.period);
        alamouti_twin(layout.blank.data(), twin_.size(), twin_.data());
    }
}

std::optional<Peak> WordSearch::near(
    const SearchSignal& signal, int64_t index, int64_t floor, double rough_angle, Evidence evidence)
{
    const auto reach = static_cast<int64_t>(period_indices());
    const Span indices{std::max(floor, index - reach), index + reach};
    const size_t paths = layout_.antennas * signal.antennas();
    const double angle = best_angle(signal, index, rough_angle);
    const float energy = fold(signal, indices.begin, indices.size() + period_indices(), angle);
    const auto in_noise = static_cast<double>(period_indices() * signs_.size() * signal.antennas());
    if (energy < least_folded_energy(paths, evidence) * in_noise)
        return std::nullopt;

    const size_t stride = round_up(indices.size(), kernels::tile_width);
    const auto unit = static_cast<float>(paths * layout_.preamble_len);
    std::vector<float> all = powers(layout_.blank, stride, angle);
    float at_any_offset = highest_of(all);
    bool is_alamouti = false;
    // With less from a second antenna, the header is read as well without it.
    constexpr float least_growth = 1.2F;
    if (!twin_.empty()) {
        std::vector<float> both = powers(twin_, stride, angle);
        std::transform(all.begin(), all.end(), both.begin(), both.begin(), std::plus<>());
        const float of_both = highest_of(both);
        is_alamouti = of_both > least_growth * at_any_offset + unit;
        if (is_alamouti) {
            all = std::move(both);
            at_any_offset = of_both;
        }
    }
    const size_t senders = is_alamouti ? 2 : 1;
    const double least = least_word_power(senders * paths) * static_cast<double>(senders) * unit;
    if (evidence == Evidence::weak && at_any_offset <= least) // spares the sorting of peaks
        return std::nullopt;

    std::vector<RatedPeak> peaks = peaks_in(all, indices, angle);
    const float highest = peaks.front().power;
    if (evidence == Evidence::weak && highest <= least)
        return std::nullopt;
    for (RatedPeak& one : peaks) {
        one.peak.evidence = evidence;
        one.peak.is_alamouti = is_alamouti;
    }

    // Echoes share the power out, and then a wrong alias may be as high as the right one.
    constexpr size_t most_aliases = 4;
    constexpr float alias_share = 0.5F;
    Peak& best = peaks.front().peak;
    for (size_t n = 1; n < peaks.size() && n <= most_aliases && evidence == Evidence::strong; ++n)
        if (peaks[n].power > alias_share * highest)
            best.aliases.push_back(peaks[n].peak);
    return std::move(best);
}

std::vector<WordSearch::RatedPeak>
WordSearch::peaks_in(const std::vector<float>& powers, Span indices, double angle) const
{
    const size_t stride = powers.size() / layout_.period;
    std::vector<RatedPeak> peaks;
    for (const auto& [bin, frequency] : aliases(angle)) {
        const float* first = &powers[bin * stride];
        const float* top = std::max_element(first, first + indices.size());
        const bool has_sides = top != first && top + 1 != first + indices.size();
        const double shift =
            has_sides ? parabola_top(std::sqrt(top[-1]), std::sqrt(top[0]), std::sqrt(top[1])) : 0;
        peaks.push_back(
            {*top, {indices.begin + (top - first), shift, Carrier::seen_at(frequency)}});
    }
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const RatedPeak& a, const RatedPeak& b) { return a.power > b.power; });
    return peaks;
}

/// The offsets that turn the signal by `angle` in a period, upright and mirrored, each with its
/// bin.
std::vector<std::pair<size_t, double>> WordSearch::aliases(double angle) const
{
    // An antenna that sends every A-th symbol cannot tell offsets that are 1/A of a cycle apart.
    const auto antennas = static_cast<double>(layout_.antennas);
    const auto period = static_cast<int>(period_indices() / 2);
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

kernels::Folding WordSearch::folding(gr_complex turn_back)
{
    gr_complex turned = 1;
    for (size_t k = 0; k < taps_.size(); ++k, turned *= turn_back)
        taps_[k] = signs_[k] * turned;
    return {taps_.data(), taps_.size(), period_indices()};
}

/// On each receive antenna, the sum of the periods of a preamble that would start at each index.
float WordSearch::fold(const SearchSignal& signal, int64_t first, size_t count, double angle)
{
    const kernels::Folding by = folding(turn(-angle));
    sums_.resize(signal.antennas());
    sum_powers_.clear();
    sum_powers_.resize(count + kernels::overhang);
    for (size_t antenna = 0; antenna < sums_.size(); ++antenna) {
        sums_[antenna].resize(count + kernels::overhang);
        kernels::fold(signal.at(antenna, first), count, by, sums_[antenna].data(),
                      sum_powers_.data());
    }
    // A symbol at a time is fine enough.
    const float* powers = sum_powers_.data();
    const size_t length = period_indices();
    float energy = std::reduce(powers, powers + length);
    float most = energy;
    for (size_t n = 0; n + length + 1 < count; n += 2) {
        energy += (powers[n + length] + powers[n + length + 1]) - (powers[n] + powers[n + 1]);
        most = std::max(most, energy);
    }
    return most;
}

/// Neighbouring periods give the angle too roughly to add them all up by it.
double WordSearch::best_angle(const SearchSignal& signal, int64_t index, double rough)
{
    const gr_complex rough_back = turn(-rough);
    double best = rough;
    float most = 0;
    for (const auto& [change, change_back] : trials_) {
        // The outer trials can win only next to a winner.
        const double steps_from_best = std::abs(rough + change - best) / trials_[1].first;
        if (nearest_whole(steps_from_best) > 1)
            continue;
        const kernels::Folding by = folding(rough_back * change_back);
        float energy = 0;
        for (size_t antenna = 0; antenna < signal.antennas(); ++antenna)
            energy += kernels::folded_energy(signal.at(antenna, index), by);
        if (energy > most) {
            most = energy;
            best = rough + change;
        }
    }
    return best;
}

/// The power of the correlation with the word, summed over all paths: `count` indices for each
/// alias in turn.
std::vector<float> WordSearch::powers(const Samples& preamble, size_t count, double angle) const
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
            taps[k] = std::conj(preamble[k * antennas + antenna] * carrier);
        for (const Samples& sums : sums_) {
            for (size_t first = 0; first < count; first += kernels::tile_width) {
                kernels::load_weighted(&sums[first + 2 * antenna], 2 * antennas, taps, products);
                fft_.powers(products, spectra);
                for (size_t bin = 0; bin < spectra.size(); ++bin) {
                    float* row = &total[bin * count + first];
                    const kernels::Lanes<float> own = spectra[bin]; // which `row` cannot alias
                    std::transform(own.begin(), own.end(), row, row, std::plus<>());
                }
            }
        }
    }
    return total;
}

} // namespace gr::noncoherent
