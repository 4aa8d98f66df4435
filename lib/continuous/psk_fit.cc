// The phase by Viterbi and Viterbi's method, over whichever window predicts the symbols best.
#include "continuous/psk_fit.h"

#include "dsp/least_squares.h"
#include "kernels/roots.h"
#include "numbers.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

using Sums = std::vector<gr_complexd>;

double size_of(gr_complexd value) { return std::sqrt(std::norm(value)); }

/// For each position, the sum of the values within `reach` of it.
Sums moving_sums(const Sums& values, size_t reach)
{
    Sums totals(values.size() + 1);
    for (size_t n = 0; n < values.size(); ++n)
        totals[n + 1] = totals[n] + values[n];
    Sums sums(values.size());
    for (size_t n = 0; n < sums.size(); ++n)
        sums[n] = totals[std::min(n + reach + 1, values.size())] - totals[n - std::min(n, reach)];
    return sums;
}

/// Each symbol is left out of its own triangular window, so its noise cannot vouch for itself.
Sums best_predictions(const Sums& raised)
{
    // From an oscillator that holds for a few symbols only, to one that costs 0.02 dB.
    constexpr std::array<size_t, 5> reaches{48, 24, 12, 6, 3};
    Sums best;
    double best_match = 0;
    for (const size_t reach : reaches) {
        Sums predictions = moving_sums(moving_sums(raised, reach), reach);
        double match = 0;
        for (size_t n = 0; n < raised.size(); ++n) {
            const size_t own_weight =
                std::min(n, reach) + 1 + std::min(raised.size() - 1 - n, reach);
            predictions[n] -= static_cast<double>(own_weight) * raised[n];
            if (const double size = size_of(predictions[n]); size > 0)
                match += (raised[n] * std::conj(predictions[n])).real() / size;
        }
        if (best.empty() || match > best_match) {
            best = std::move(predictions);
            best_match = match;
        }
    }
    return best;
}

Samples carrier_of(const Samples& symbols, unsigned order)
{
    const Samples raised = without_modulation(symbols.data(), symbols.size(), order);
    Samples carrier(symbols.size(), 1);
    const Sums predictions = best_predictions({raised.begin(), raised.end()});
    double phase = 0;
    for (size_t n = 0; n < predictions.size(); ++n) {
        phase += std::remainder(std::arg(gr_complex(predictions[n])) - phase, two_pi);
        carrier[n] = turn(phase / order);
    }
    return carrier;
}

gr_complex nearest_point(gr_complex symbol, unsigned order)
{
    if (order == 2)
        return symbol.real() < 0 ? -1 : 1;
    const auto steps = static_cast<int>(nearest_whole(std::arg(symbol) * order / two_pi));
    return kernels::root_of_unity(steps + order, order);
}

} // namespace

Samples without_modulation(const gr_complex* points, size_t count, unsigned order)
{
    double mean_size = 0;
    for (size_t n = 0; n < count; ++n)
        mean_size += size_of(points[n]) / static_cast<double>(count);
    if (!std::isnormal(mean_size))
        return {};
    // Noise is this many times its mean size once in 1200 points; an impulse counts as no more.
    constexpr double impulse_size = 3;
    Samples raised(count);
    for (size_t n = 0; n < count; ++n) {
        const double size = size_of(points[n]);
        gr_complexd value = size > 0 ? gr_complexd(points[n]) / size : 0;
        for (unsigned power = 1; power < order; power *= 2)
            value *= value;
        raised[n] = value * square(std::min(size / mean_size, impulse_size));
    }
    return raised;
}

PskFit fit_psk(const Samples& symbols, unsigned order)
{
    PskFit fit{carrier_of(symbols, order), Samples(symbols.size())};
    const auto count = static_cast<double>(symbols.size());
    double amplitude = 0;
    double total = 0;
    for (size_t n = 0; n < symbols.size(); ++n) {
        fit.decided[n] =
            fit.carrier[n] * nearest_point(symbols[n] * std::conj(fit.carrier[n]), order);
        amplitude += (symbols[n] * std::conj(fit.decided[n])).real() / count;
        total += std::norm(gr_complexd(symbols[n])) / count;
    }
    fit.power = square(amplitude);
    fit.residual = std::max(total - fit.power, 0.0);
    return fit;
}

void remove_tone(Samples& points, const Samples& tone, unsigned order)
{
    // Each turn's better decisions give a better tone. More turns gain nothing that we can measure.
    constexpr int turns = 2;
    // Where the symbols never change they are a tone themselves, and this leaves them alone.
    constexpr double doubt = 2;
    const auto position = [&](size_t n) {
        return 2 * static_cast<double>(n) / static_cast<double>(points.size()) - 1;
    };
    for (int pass = 0; pass < turns; ++pass) {
        const PskFit fit = fit_psk(even_points(points), order);
        LeastSquares<3> parts;
        for (size_t n = 0; n < points.size(); n += 2)
            parts.add({tone[n], position(n) * gr_complexd(tone[n]), fit.decided[n / 2]}, points[n]);
        parts.expect(0, 0, doubt);
        parts.expect(1, 0, doubt);
        const auto sizes = parts.solve();
        for (size_t n = 0; n < points.size(); ++n)
            points[n] -= gr_complex(sizes[0] + sizes[1] * position(n)) * tone[n];
    }
}

Samples even_points(const Samples& points)
{
    Samples symbols(divide_up(points.size(), 2));
    for (size_t n = 0; n < symbols.size(); ++n)
        symbols[n] = points[2 * n];
    return symbols;
}

} // namespace gr::noncoherent
