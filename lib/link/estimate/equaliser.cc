// Designs the filters on a grid of frequencies, and applies them in time.
#include "link/estimate/equaliser.h"

#include "dsp/fft.h"
#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// Frequencies in one symbol rate, and so the most taps.
constexpr size_t bins = 256;

using Spectrum = std::array<float, bins>;

/// The SNR after the matched filters, at each frequency from 0 to the symbol rate (first), and at
/// that less the symbol rate (second). Sampling once a symbol adds the two.
std::array<Spectrum, 2> snr_spectra(const Response& response)
{
    static const auto pulse = [] {
        std::array<Spectrum, 2> values{};
        for (size_t bin = 0; bin < bins; ++bin)
            for (const size_t alias : {0, 1})
                values[alias][bin] = raised_cosine_spectrum(static_cast<double>(bin) / bins -
                                                            static_cast<double>(alias));
        return values;
    }();
    thread_local Fft fft(2 * bins);
    std::array<Spectrum, 2> snr{};
    for (const Multipath& antenna : response) {
        std::fill(fft.in().begin(), fft.in().end(), 0);
        for (const auto [delay, gain] : antenna.paths)
            fft.in()[(delay + 2 * bins) % (2 * bins)] = gain;
        const auto& gains = fft.transform();
        for (const size_t alias : {0, 1})
            for (size_t bin = 0; bin < bins; ++bin)
                snr[alias][bin] +=
                    pulse[alias][bin] * std::norm(gains[alias * bins + bin]) / antenna.noise;
    }
    return snr;
}

Fir filter_with(const Spectrum& spectrum, float gain)
{
    thread_local Fft fft(bins);
    std::transform(spectrum.begin(), spectrum.end(), fft.in().begin(),
                   [&](float value) { return value * gain / bins; });
    const auto& taps = fft.transform();
    Fir filter{-static_cast<ptrdiff_t>(bins / 2), Samples(bins)};
    std::rotate_copy(taps.begin(), taps.begin() + bins / 2, taps.end(), filter.taps.begin());
    return filter;
}

/// 30 dB below the noise. It keeps the gains finite when no path was found.
constexpr float least_gain = 1e-3F;

/// The filter that is best if the symbols have the `assumed` variance, and its error with the true
/// one, which is 1.
struct Design {
    Design(const Spectrum& snr, float assumed)
    {
        Spectrum noise;
        for (size_t bin = 0; bin < bins; ++bin) {
            filter[bin] = 1 / (1 + assumed * snr[bin]);
            overall[bin] = filter[bin] * snr[bin];
        }
        gain = std::max(mean_of(overall.data(), bins), least_gain);
        for (size_t bin = 0; bin < bins; ++bin)
            noise[bin] = overall[bin] * filter[bin] + square(overall[bin] - gain);
        error = gain > least_gain ? mean_of(noise.data(), bins) / square(gain) : 1 / least_gain;
        taps = filter_with(filter, 1 / gain);
    }

    /// In the outer eighth at each end.
    float tail_energy() const
    {
        float sum = 0;
        for (size_t n = 0; n < bins / 8; ++n)
            sum += std::norm(taps.taps[n]) + std::norm(taps.taps[bins - 1 - n]);
        return sum;
    }

    /// Its spectrum, and that with the channel and the matched filters before it.
    Spectrum filter{};
    Spectrum overall{};
    float gain = 0;
    /// This and the taps are for a gain of 1.
    float error = 0;
    Fir taps;
};

std::vector<Fir> matched_filters(const Response& response)
{
    constexpr int reach = echo_reach;
    std::vector<Fir> filters;
    for (const Multipath& antenna : response) {
        std::array<Fir, 2> halves;
        halves.fill({-reach, Samples(2 * reach + 1)});
        for (const auto [delay, gain] : antenna.paths)
            halves[(delay + 2 * reach) % 2].taps[(delay + 2 * reach) / 2] =
                std::conj(gain) / antenna.noise;
        for (const Fir& half : halves)
            filters.push_back(half.trimmed(0));
    }
    return filters;
}

/// Timing shows only where the two aliases overlap.
float overlap(const std::array<Spectrum, 2>& snr, const Spectrum& filter)
{
    float sum = 0;
    for (size_t bin = 0; bin < bins; ++bin)
        sum += snr[0][bin] * filter[bin] * snr[1][bin] * filter[bin];
    constexpr float of_flat_channel = rolloff / 8;
    return sum / bins / of_flat_channel;
}

} // namespace

Equaliser::Equaliser(Response response) : echoes_{std::move(response), 0, 1}
{
    if (combine_flat())
        return;
    matched_ = matched_filters(echoes_.response);
    const std::array<Spectrum, 2> aliases = snr_spectra(echoes_.response);
    Spectrum snr;
    std::transform(aliases[0].begin(), aliases[0].end(), aliases[1].begin(), snr.begin(),
                   std::plus<>());
    float input_power = least_gain; // never 0
    for (const float value : snr)
        input_power += value * (1 + value) / bins;

    // A deep null at a high SNR would need more taps than there are. Then the filter undoes less.
    constexpr float most_tail = 0.1F;
    // Ten halvings leave little but the matched filter.
    constexpr float least_assumed = 1e-3F;
    Design design(snr, 1);
    for (float assumed = 0.5F;
         design.tail_energy() * input_power > most_tail * design.error && assumed > least_assumed;
         assumed /= 2)
        design = Design(snr, assumed);
    const auto& [filter, overall, gain, error, taps] = design;

    echoes_.amplitude = 1 / std::sqrt(1 + error);
    echoes_.loss = std::max(mean_of(snr.data(), bins) * error, 1.0F);
    timing_slope_ = overlap(aliases, filter) / square(gain);

    // What the shortening of the filter may add to the noise.
    constexpr float negligible = 0.01F;
    filter_ = taps.trimmed(negligible * error / input_power);
    for (gr_complex& tap : filter_.taps)
        tap *= echoes_.amplitude;
}

/// Maximal-ratio combining.
bool Equaliser::combine_flat()
{
    float snr = 0;
    for (const Multipath& antenna : echoes_.response) {
        if (antenna.paths.size() > 1 || (!antenna.paths.empty() && antenna.paths[0].delay != 0))
            return false;
        snr += antenna.energy() / antenna.noise;
    }
    snr = std::max(snr, least_gain);
    echoes_.amplitude = std::sqrt(snr / (1 + snr));
    for (const auto& [paths, noise, evidence, echo_evidence] : echoes_.response)
        flat_gains_.push_back(
            paths.empty() ? 0 : std::conj(paths[0].gain) * (echoes_.amplitude / snr / noise));
    return true;
}

Symbols Equaliser::apply(const Symbols& halves) const
{
    const size_t count = halves.size();
    Samples sum(count, 0);
    for (size_t row = 0; row < matched_.size(); ++row)
        matched_[row].add_to(halves.antennas[row].data(), count, sum.data());
    Symbols equalised(1, count);
    filter_.add_to(sum.data(), count, equalised.antennas[0].data());
    equalised.intervals = halves.intervals;
    return equalised;
}

} // namespace gr::noncoherent
