// Sums the likelihoods of a window's sequences over the carrier offset.
#include "modems/space_time/window_likelihoods.h"

#include "modems/likelihood.h"
#include "numbers.h"

namespace gr::noncoherent::space_time {
namespace {

constexpr double most_sequences = 512;
constexpr double most_offsets = 256;

template <class Visit>
void for_each_candidate(const Group& group, const std::vector<int>& decided, Visit visit)
{
    const size_t window = decided.size();
    if (std::pow(group.order(), window - 1) <= most_sequences) {
        std::vector<int> states(window);
        for (size_t carry = 1; carry < window;) {
            visit(states);
            for (carry = 1; carry < window && ++states[carry] == group.order(); ++carry)
                states[carry] = 0;
        }
        return;
    }
    visit(decided);
    for (size_t first = 1; first < window; ++first) {
        for (int step = 1; step < group.order(); ++step) {
            std::vector<int> states = decided;
            for (size_t last = first; last < window; ++last) {
                states[last] = group.add(states[last], step);
                visit(states);
            }
        }
    }
}

/// The logarithm of the mean of exp(Re sum of by_lag[m] exp(j (m + 1) t)) over an even grid of t.
class OffsetAverage
{
public:
    OffsetAverage(size_t lags, double sharpness) : lags_(lags)
    {
        // As for one tone in noise, the points that are needed grow with the root of the SNR.
        const double points =
            std::min(static_cast<double>(lags) * (4 + 2.5 * std::sqrt(sharpness)), most_offsets);
        values_.resize(static_cast<size_t>(points));
        for (size_t point = 0; point < values_.size(); ++point)
            circle_.push_back(std::polar(1.0, two_pi * static_cast<double>(point) /
                                                  static_cast<double>(values_.size())));
    }

    double of(const std::vector<gr_complexd>& by_lag)
    {
        constexpr double negligible = 16;
        for (size_t point = 0; point < values_.size(); ++point) {
            gr_complexd sum;
            for (size_t lag = lags_; lag-- > 0;)
                sum = (sum + by_lag[lag]) * circle_[point];
            values_[point] = sum.real();
        }
        const double top = *std::max_element(values_.begin(), values_.end());
        double sum = 0;
        for (const double value : values_)
            sum += top - value < negligible ? std::exp(value - top) : 0;
        return top + std::log(sum);
    }

private:
    size_t lags_;
    std::vector<gr_complexd> circle_;
    std::vector<double> values_;
};

} // namespace

void window_likelihoods(const WindowTraces& traces,
                        const std::vector<double>& weights,
                        double sharpness,
                        const std::vector<int>& decided,
                        double* likelihoods)
{
    const Group& group = traces.group();
    const size_t lags = traces.window() - 1;
    OffsetAverage average(lags, sharpness);
    std::vector<gr_complexd> by_lag(lags);
    std::vector<double> of_candidates;
    for_each_candidate(group, decided, [&](const std::vector<int>& states) {
        std::fill(by_lag.begin(), by_lag.end(), 0);
        for (size_t later = 1, pair = 0; later <= lags; ++later)
            for (size_t earlier = 0; earlier < later; ++earlier, ++pair)
                by_lag[later - earlier - 1] +=
                    sharpness * weights[pair] *
                    traces.of_pair(pair)[group.subtract(states[later], states[earlier])];
        of_candidates.push_back(average.of(by_lag));
    });
    to_relative_likelihoods(of_candidates);

    std::fill_n(likelihoods, lags * group.order(), 0);
    auto likelihood = of_candidates.begin();
    for_each_candidate(group, decided, [&](const std::vector<int>& states) {
        for (size_t k = 0; k < lags; ++k)
            likelihoods[k * group.order() + group.subtract(states[k + 1], states[k])] +=
                *likelihood;
        ++likelihood;
    });
}

} // namespace gr::noncoherent::space_time
