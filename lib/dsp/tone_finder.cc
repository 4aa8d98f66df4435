// Narrow peaks of a periodogram, each judged against the bins beside it.
#include "dsp/tone_finder.h"

#include "dsp/fft.h"
#include "dsp/statistics.h"
#include "kernels/stream.h"
#include "numbers.h"

#include <array>
#include <map>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// Times its neighbours' mean. Noise passes that in a periodogram of 4096 bins once in 10,000.
constexpr float least_prominence = 20;
/// Bins to either side that the window spreads a tone over, and those beyond that it is judged by.
constexpr ptrdiff_t lobe = 2;
constexpr ptrdiff_t side = 32;

/// With a Hann window, and scaled so that a tone's bin holds its power.
class Periodogram
{
public:
    explicit Periodogram(size_t size) : fft_(size), window_(size), powers_(size + 2 * margin)
    {
        const auto count = static_cast<double>(size);
        for (size_t n = 0; n < size; ++n)
            window_[n] =
                static_cast<float>((1 - std::cos(two_pi * static_cast<double>(n) / count)) / count);
    }

    /// Bins beyond either end can be read, and go round.
    const float* of(const gr_complex* samples)
    {
        const size_t size = fft_.size();
        std::transform(samples, samples + size, window_.begin(), fft_.in().begin(),
                       std::multiplies<>());
        const auto& spectrum = fft_.transform();
        float* powers = &powers_[margin];
        kernels::powers_of(spectrum.data(), size, powers);
        // The window keeps steady DC to three bins.
        dc_power_ = powers[0];
        powers[0] = powers[1] = powers[2];
        powers[size - 1] = powers[size - 2];
        std::copy_n(powers, margin, powers + size);
        std::copy_n(powers + size - margin, margin, powers - margin);
        return powers;
    }

    float dc_power() const { return dc_power_; }

    static constexpr size_t margin = 4 * side;

private:
    Fft fft_;
    std::vector<float> window_;
    std::vector<float> powers_;
    float dc_power_ = 0;
};

bool is_top(const float* bin) { return bin[0] > bin[-1] && bin[0] >= bin[1]; }

bool stands_out(const float* bin)
{
    const auto highest_median = static_cast<float>(*bin * median_of_exponential / least_prominence);
    const auto is_below = [&](float power) { return power < highest_median; };
    for (const float* first : {bin - lobe - side, bin + lobe + 1})
        if (std::count_if(first, first + side, is_below) <= side / 2)
            return false;
    // A burst that is sent again and again leaves a comb of lines.
    constexpr float line_share = 0.15F;
    constexpr int most_other_lines = 3;
    const auto margin = static_cast<ptrdiff_t>(Periodogram::margin) - 1;
    int other_lines = -1;
    for (const float* other = bin - margin; other <= bin + margin; ++other)
        other_lines += *other > line_share * *bin && is_top(other) ? 1 : 0;
    return other_lines <= most_other_lines &&
           std::max(bin[-lobe - 1], bin[lobe + 1]) < line_share * *bin;
}

/// Steps of DC have a spectrum that falls with the square of the frequency. This is its height at a
/// bin, as the bins nearest to DC show it.
float skirt_of_dc(const float* powers, ptrdiff_t bin)
{
    constexpr ptrdiff_t nearest = 2;
    constexpr ptrdiff_t furthest = 10;
    float sum = 0;
    float count = 0;
    for (ptrdiff_t other = -furthest; other <= furthest; ++other) {
        if (std::abs(other) >= nearest && std::abs(other - bin) > lobe + 1) {
            sum += powers[other] * static_cast<float>(square(other));
            ++count;
        }
    }
    return sum / count / static_cast<float>(square(bin));
}

} // namespace

std::vector<Tone> find_tones(const gr_complex* samples, size_t count)
{
    constexpr size_t slowest_bin = 4;
    thread_local std::map<size_t, Periodogram> periodograms;
    Periodogram& periodogram = periodograms.try_emplace(count, count).first->second;
    const float* powers = periodogram.of(samples);

    // Sums of `side` bins rule out nearly all at little cost.
    std::vector<float> sums(count / side + 2);
    for (size_t group = 0; group < sums.size(); ++group) {
        // In this order it becomes vector code.
        std::array<float, 4> parts{};
        for (const float* bin = powers + group * side - side; bin != powers + group * side;
             bin += parts.size())
            std::transform(parts.begin(), parts.end(), bin, parts.begin(), std::plus<>());
        sums[group] = std::reduce(parts.begin(), parts.end());
    }
    // A tone 40 dB below the rest harms no mode, and one 120 dB below DC is a rounding error.
    const float negligible =
        1e-4F * std::reduce(sums.begin() + 1, sums.end() - 1) + 1e-12F * periodogram.dc_power();

    std::vector<Tone> tones;
    for (size_t group = 1; group + 1 < sums.size(); ++group) {
        const float least = std::max(
            least_prominence / 2 / side * std::min(sums[group - 1], sums[group + 1]), negligible);
        const float* bins = powers + (group - 1) * side;
        if (!holds_for_any(bins, side, [&](float power) { return power > least; }))
            continue;
        for (size_t bin = (group - 1) * side; bin < group * side; ++bin) {
            const float* top = powers + bin;
            if (*top <= least || !is_top(top) || std::min(bin, count - bin) < slowest_bin ||
                !stands_out(top))
                continue;
            const auto cycles =
                static_cast<ptrdiff_t>(bin) - static_cast<ptrdiff_t>(2 * bin > count ? count : 0);
            if (*top < least_prominence * skirt_of_dc(powers, cycles))
                continue;
            // Exact for a Hann window.
            const double before = std::sqrt(top[-1]);
            const double after = std::sqrt(top[1]);
            const double shift = 2 * (after - before) / (before + 2 * std::sqrt(*top) + after);
            const double width = two_pi / static_cast<double>(count);
            // In bins: twice what noise does to a tone at the threshold, and the interpolation's
            // own.
            constexpr double error_at_threshold = 0.3;
            constexpr double least_error = 1e-3;
            const double error = error_at_threshold * std::sqrt(least / *top) + least_error;
            tones.push_back({std::remainder((static_cast<double>(bin) + shift) * width, two_pi),
                             error * width, *top});
        }
    }
    std::sort(tones.begin(), tones.end(),
              [](const Tone& a, const Tone& b) { return a.power > b.power; });
    return tones;
}

} // namespace gr::noncoherent
