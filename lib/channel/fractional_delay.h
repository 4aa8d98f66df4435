// A delay of any number of samples, as the taps of a filter.
#pragma once

#include "checks.h"
#include "numbers.h"

#include <array>

namespace gr::noncoherent {

/// A sinc in a Hann window. To be causal it delays by `latency` samples more.
struct FractionalDelay {
    static constexpr size_t latency = 8;

    explicit FractionalDelay(double samples)
        : first_lag(
              static_cast<size_t>(checked_range("a path's delay in samples", samples, 0.0, 1e5)) +
              1)
    {
        for (size_t n = 0; n < taps.size(); ++n) {
            const double t = static_cast<double>(first_lag + n) - latency - samples;
            taps[n] = sinc(t) * square(std::cos(pi / 2 * t / latency));
        }
    }

    size_t end_lag() const { return first_lag + taps.size(); }

    /// The power that it passes of a signal as wide as the symbol rate.
    double power_gain(double sps) const
    {
        double power = 0;
        for (size_t shift = 0; shift < taps.size(); ++shift) {
            double products = 0;
            for (size_t n = shift; n < taps.size(); ++n)
                products += taps[n] * taps[n - shift];
            power += (shift == 0 ? 1 : 2) * products * sinc(static_cast<double>(shift) / sps);
        }
        return power;
    }

    size_t first_lag;
    std::array<double, 2 * latency> taps{};
};

} // namespace gr::noncoherent
