#pragma once

#include "numbers.h"

#include <array>

namespace gr::noncoherent {

/// Variances that a value and its rate each gain in a unit of time.
struct Wander {
    double value = 0;
    double rate = 0;
};

/// A Kalman filter for a value that changes at a nearly steady rate.
struct Trend {
    double time = 0;
    double value = 0;
    double rate = 0;
    double value_var = 0;
    double rate_var = 0;
    double covariance = 0;

    double value_at(double later) const { return value + rate * (later - time); }

    void advance_to(double later, Wander wander)
    {
        const double step = later - time;
        time = later;
        value += rate * step;
        value_var += step * (2 * covariance + step * rate_var + wander.value +
                             wander.rate * square(step) * (1.0 / 3));
        covariance += step * (rate_var + wander.rate * step / 2);
        rate_var += step * wander.rate;
    }

    /// Takes in a measurement that lies `surprise` above the value.
    void correct(double surprise, double variance)
    {
        const double weight = 1 / (value_var + variance);
        value += value_var * weight * surprise;
        rate += covariance * weight * surprise;
        rate_var -= square(covariance) * weight;
        covariance *= variance * weight;
        value_var *= variance * weight;
    }

    /// One step back of the Rauch-Tung-Striebel smoother: takes in the smoothed next state.
    void smooth(const Trend& next, Wander wander)
    {
        Trend forecast = *this;
        forecast.advance_to(next.time, wander);
        const double step = next.time - time;
        const double determinant =
            forecast.value_var * forecast.rate_var - square(forecast.covariance);
        // A row of P F' inverse(forecast's P), given that row of P.
        const auto gain = [&](double with_value, double with_rate) {
            with_value += step * with_rate;
            return std::array{
                (with_value * forecast.rate_var - with_rate * forecast.covariance) / determinant,
                (with_rate * forecast.value_var - with_value * forecast.covariance) / determinant};
        };
        const auto change = [&](std::array<double, 2> a, std::array<double, 2> b) {
            return a[0] * b[0] * (next.value_var - forecast.value_var) +
                   (a[0] * b[1] + a[1] * b[0]) * (next.covariance - forecast.covariance) +
                   a[1] * b[1] * (next.rate_var - forecast.rate_var);
        };
        const auto for_value = gain(value_var, covariance);
        const auto for_rate = gain(covariance, rate_var);
        value += for_value[0] * (next.value - forecast.value) +
                 for_value[1] * (next.rate - forecast.rate);
        rate +=
            for_rate[0] * (next.value - forecast.value) + for_rate[1] * (next.rate - forecast.rate);
        value_var += change(for_value, for_value);
        covariance += change(for_value, for_rate);
        rate_var += change(for_rate, for_rate);
    }
};

} // namespace gr::noncoherent
