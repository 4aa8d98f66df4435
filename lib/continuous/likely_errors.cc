// Chase's idea, with the patterns ranked by their probability.
#include "continuous/likely_errors.h"

#include "numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// A wrong try passes the check once in 32,768: a symbol changes an even number of bits, which gets
/// past the check's parity factor. These two bound how often that happens to a frame, and keep each
/// try at least 30 times as likely to be right as to pass wrongly.
constexpr size_t most_tries = 32;
constexpr double least_chance = 1e-3;

/// Nothing in a radio is as sure as Gaussian noise at more than this Es/N0 would be: 9 dB.
constexpr double highest_snr = 8;

/// ln(P(right) / P(wrong)) of each symbol, from the mean and variance of their sizes.
std::vector<double> reliabilities(const std::vector<float>& symbols)
{
    double mean = 0;
    double mean_square = 0;
    for (const double symbol : symbols) {
        mean += std::abs(symbol) / static_cast<double>(symbols.size());
        mean_square += square(symbol) / static_cast<double>(symbols.size());
    }
    const double variance = std::max(mean_square - square(mean), square(mean) / (2 * highest_snr));
    std::vector<double> odds(symbols.size());
    if (variance > 0)
        std::transform(symbols.begin(), symbols.end(), odds.begin(),
                       [&](float symbol) { return 2 * mean * std::abs(symbol) / variance; });
    return odds;
}

} // namespace

std::vector<ErrorPattern> likely_errors(const std::vector<float>& symbols)
{
    const std::vector<double> odds = reliabilities(symbols);
    // -ln of the chance that all are right; and the cost of a pattern that has the least chance.
    double cost_of_no_error = 0;
    for (const double each : odds)
        cost_of_no_error += std::log1p(std::exp(-each));
    const double highest_cost = -std::log(least_chance * std::expm1(cost_of_no_error));

    std::vector<size_t> weakest(odds.size());
    std::iota(weakest.begin(), weakest.end(), 0);
    const auto considered = static_cast<ptrdiff_t>(std::min(most_tries, weakest.size()));
    std::partial_sort(weakest.begin(), weakest.begin() + considered, weakest.end(),
                      [&](size_t a, size_t b) { return odds[a] < odds[b]; });
    weakest.resize(considered);
    std::sort(weakest.begin(), weakest.end());

    // The best patterns of the first few symbols are all that the best of more can be made from.
    std::vector<std::pair<double, ErrorPattern>> best{{0, {}}};
    for (const size_t position : weakest) {
        for (size_t n = 0, known = best.size(); n < known; ++n) {
            if (best[n].first + odds[position] > highest_cost)
                break;
            auto longer = best[n];
            longer.first += odds[position];
            longer.second.push_back(position);
            best.push_back(std::move(longer));
        }
        std::sort(best.begin(), best.end());
        best.resize(std::min(best.size(), most_tries + 1));
    }
    std::vector<ErrorPattern> patterns;
    for (size_t n = 1; n < best.size(); ++n)
        patterns.push_back(std::move(best[n].second));
    return patterns;
}

} // namespace gr::noncoherent
