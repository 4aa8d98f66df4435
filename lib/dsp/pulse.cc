// Tabulates the pulse, and samples it for each filter.
#include "dsp/pulse.h"

#include "numbers.h"

#include <gnuradio/filter/firdes.h>

#include <algorithm>
#include <array>

namespace gr::noncoherent {
namespace {

/// The pulse of unit energy, tabulated at `resolution` points a symbol.
class Pulse
{
public:
    explicit Pulse(size_t resolution, PulseShape shape = {})
        : resolution_(static_cast<double>(resolution)),
          reach_(static_cast<double>(shape.reach)),
          taps_(filter::firdes::root_raised_cosine(
              1, resolution_, 1, shape.rolloff, static_cast<int>(2 * shape.reach * resolution + 1)))
    {
        double energy = 0;
        for (const float tap : taps_)
            energy += square<double>(tap);
        scale_ = std::sqrt(resolution_ / energy);
        taps_.front() = taps_.back() = 0;
    }

    double at(double symbols) const
    {
        return scale_ * taps_.at(std::lround((symbols + reach_) * resolution_));
    }

private:
    double resolution_;
    double reach_;
    std::vector<float> taps_;
    double scale_;
};

} // namespace

float raised_cosine(int half_symbols)
{
    static const auto table = [] {
        std::array<float, 2 * pulse_reach> values{1};
        for (size_t n = 1; n < values.size(); n += 2) {
            const double t = static_cast<double>(n) / 2;
            values[n] = static_cast<float>(sinc(t) * std::cos(pi * rolloff * t) /
                                           (1 - square(2 * rolloff * t)));
        }
        return values;
    }();
    const auto distance = static_cast<size_t>(std::abs(half_symbols));
    return distance < table.size() ? table[distance] : 0;
}

float raised_cosine_spectrum(double frequency)
{
    const double edge = std::clamp((std::abs(frequency) - 0.5) / rolloff, -0.5, 0.5);
    return static_cast<float>(1 - std::sin(pi * edge)) / 2;
}

kernels::FilterBank shaping_filter(size_t sps, PulseShape shape)
{
    const Pulse pulse(sps, shape);
    return {shape.reach, sps, [&](double symbols) { return pulse.at(symbols); }};
}

Samples shaped(const Samples& symbols, const kernels::FilterBank& shaping, size_t guard_symbols)
{
    const size_t reach = shaping.reach();
    const size_t sps = shaping.phases();
    // The filter looks as far back again from the first sample.
    const size_t lead = 2 * reach;
    const size_t periods = symbols.size() + 2 * reach + guard_symbols;
    Samples padded(lead + periods + kernels::overhang, 0.0F);
    std::copy(symbols.begin(), symbols.end(), &padded[lead]);

    const size_t count = periods * sps;
    Samples samples(count + kernels::overhang, 0.0F);
    kernels::filter_at(shaping, &padded[reach], 0, kernels::to_fine(1 / static_cast<double>(sps)),
                       count, samples.data());
    samples.resize(count);
    return samples;
}

kernels::FilterBank matched_filter(size_t sps, PulseShape shape, size_t phases)
{
    const Pulse pulse(sps * phases, shape);
    const auto period = static_cast<double>(sps);
    return {shape.reach * sps, phases,
            [&](double samples) { return pulse.at(samples / period) / period; }};
}

kernels::FilterBank dc_blind_filter(size_t sps)
{
    // The search looks twice a symbol, so on samples or halfway between them.
    constexpr size_t phases = 2;
    const Pulse pulse(sps * phases);
    const auto period = static_cast<double>(sps);
    const auto reach = static_cast<double>(pulse_reach * sps);
    return {pulse_reach * sps, phases, [&](double samples) {
                const double first = samples - std::ceil(samples) + 1 - reach;
                double dc_gain = 0;
                for (size_t tap = 0; tap < 2 * pulse_reach * sps; ++tap)
                    dc_gain += pulse.at((first + static_cast<double>(tap)) / period);
                const double hann_of_unit_sum = (1 + std::cos(pi * samples / reach)) / (2 * reach);
                return (pulse.at(samples / period) - dc_gain * hann_of_unit_sum) / period;
            }};
}

} // namespace gr::noncoherent
