// Designs the filters on a grid of frequencies, and applies them in time.
#include "link/rx/equaliser.h"

#include "dsp/fft.h"
#include "dsp/pulse.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Frequencies in one symbol rate, and so the most taps. Undoing an echo of amplitude 0.9 that is 8
/// symbols late takes all of them at an SNR of 20 dB.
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

float mean_of(const Spectrum& spectrum)
{
    return std::reduce(spectrum.begin(), spectrum.end()) / bins;
}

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

Equaliser::Equaliser(Response response, float doubt, float amplitude)
    : response_(std::move(response)), matched_(matched_filters(response_))
{
    const std::array<Spectrum, 2> aliases = snr_spectra(response_);
    Spectrum snr;
    Spectrum filter;
    Spectrum overall;
    for (size_t bin = 0; bin < bins; ++bin) {
        snr[bin] = aliases[0][bin] + aliases[1][bin];
        filter[bin] = 1 / (1 + doubt * snr[bin]);
        overall[bin] = filter[bin] * snr[bin];
    }
    // 30 dB below the noise. It keeps the gains finite when no path was found.
    constexpr float least_gain = 1e-3F;
    const float gain = std::max(mean_of(overall), least_gain);
    const float error = mean_of(filter) / gain;
    amplitude_ = amplitude > 0 ? amplitude : 1 / std::sqrt(1 + error);
    noise_ = square(amplitude_) * error;
    loss_ = std::max(mean_of(snr) * error, 1.0F);
    timing_slope_ = overlap(aliases, filter) / square(gain);

    // What the shortening of either filter may add to the noise.
    constexpr float negligible = 0.01F;
    float input_power = 0;
    for (const float value : snr)
        input_power += value * (1 + value) / bins;
    filter_ = filter_with(filter, amplitude_ / gain)
                  .trimmed(negligible * noise_ / std::max(input_power, least_gain));
    echoes_ = filter_with(overall, -amplitude_ / gain);
    echoes_.taps[bins / 2] = 0;
    echoes_ = echoes_.trimmed(negligible * noise_);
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

void Equaliser::cancel_echoes(const Samples& believed, Symbols& equalised) const
{
    echoes_.add_to(believed.data(), equalised.size(), equalised.antennas[0].data());
}

} // namespace gr::noncoherent
