// A Kalman filter and smoother for a value that changes at a nearly steady rate.
#pragma once

#include "numbers.h"

#include <algorithm>
#include <array>
#include <vector>

namespace gr::noncoherent {

/// Variances that a value and its rate each gain in a unit of time.
struct ProcessNoise {
    double value = 0;
    double rate = 0;
};

struct KalmanFilter {
    double time = 0;
    double value = 0;
    double rate = 0;
    double value_var = 0;
    double rate_var = 0;
    double covariance = 0;

    double value_at(double later) const { return value + rate * (later - time); }

    void predict(double later, ProcessNoise noise)
    {
        const double step = later - time;
        time = later;
        value += rate * step;
        value_var += step * (2 * covariance + step * rate_var + noise.value +
                             noise.rate * square(step) * (1.0 / 3));
        covariance += step * (rate_var + noise.rate * step / 2);
        rate_var += step * noise.rate;
    }

    /// Takes in a measurement that lies `innovation` above the value.
    void correct(double innovation, double variance)
    {
        const double weight = 1 / (value_var + variance);
        value += value_var * weight * innovation;
        rate += covariance * weight * innovation;
        rate_var -= square(covariance) * weight;
        covariance *= variance * weight;
        value_var *= variance * weight;
    }

    /// Takes in a measurement of any kind, after which the value is `shift` higher and has this
    /// variance.
    void revise(double shift, double variance)
    {
        const double rate_per_value = covariance / value_var;
        value += shift;
        rate += rate_per_value * shift;
        rate_var += square(rate_per_value) * (variance - value_var);
        covariance = rate_per_value * variance;
        value_var = variance;
    }

    /// One step back of the Rauch-Tung-Striebel smoother: takes in the smoothed next state.
    void smooth(const KalmanFilter& next, ProcessNoise noise)
    {
        KalmanFilter predicted = *this;
        predicted.predict(next.time, noise);
        const double step = next.time - time;
        const double determinant =
            predicted.value_var * predicted.rate_var - square(predicted.covariance);
        // A row of P F' inverse(predicted P), given that row of P.
        const auto gain = [&](double with_value, double with_rate) {
            with_value += step * with_rate;
            return std::array{
                (with_value * predicted.rate_var - with_rate * predicted.covariance) / determinant,
                (with_rate * predicted.value_var - with_value * predicted.covariance) /
                    determinant};
        };
        const auto change = [&](std::array<double, 2> a, std::array<double, 2> b) {
            return a[0] * b[0] * (next.value_var - predicted.value_var) +
                   (a[0] * b[1] + a[1] * b[0]) * (next.covariance - predicted.covariance) +
                   a[1] * b[1] * (next.rate_var - predicted.rate_var);
        };
        const auto for_value = gain(value_var, covariance);
        const auto for_rate = gain(covariance, rate_var);
        value += for_value[0] * (next.value - predicted.value) +
                 for_value[1] * (next.rate - predicted.rate);
        rate += for_rate[0] * (next.value - predicted.value) +
                for_rate[1] * (next.rate - predicted.rate);
        value_var += change(for_value, for_value);
        covariance += change(for_value, for_rate);
        rate_var += change(for_rate, for_rate);
    }
};

/// In a bank of filters, how much less -2 ln(likelihood) a more agile one must have, so that noise
/// alone seldom picks it: odds of 20 to 1.
constexpr double agility_cost = 6;

struct Measurement {
    double time;
    double value;
    double variance;
};

/// A filter's state after each of a row of measurements.
struct Track {
    ProcessNoise noise;
    std::vector<KalmanFilter> states;
    /// -2 ln of the measurements' likelihood, but for a constant.
    double cost = 0;

    static Track
    through(const std::vector<Measurement>& measurements, KalmanFilter filter, ProcessNoise noise)
    {
        Track track{noise, {}};
        track.states.reserve(measurements.size());
        for (const auto& [time, value, variance] : measurements) {
            filter.predict(time, noise);
            const double spread = filter.value_var + variance;
            track.cost += square(value - filter.value) / spread + std::log(spread);
            filter.correct(value - filter.value, variance);
            track.states.push_back(filter);
        }
        return track;
    }

    /// Lets each state learn from the later ones too.
    void smooth()
    {
        for (size_t next = states.size(); next-- > 1;)
            states[next - 1].smooth(states[next], noise);
    }

    /// Along straight lines between the states, and beyond them at their rates.
    double value_at(double time) const
    {
        const auto after =
            std::partition_point(states.begin(), states.end(),
                                 [&](const KalmanFilter& state) { return state.time < time; });
        if (after == states.begin() || after == states.end())
            return (after == states.begin() ? states.front() : states.back()).value_at(time);
        const KalmanFilter& before = after[-1];
        return before.value +
               (after->value - before.value) * (time - before.time) / (after->time - before.time);
    }
};

} // namespace gr::noncoherent
