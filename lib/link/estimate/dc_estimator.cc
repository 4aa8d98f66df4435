// Fits the piecewise model of dsp/dc_profile.h to samples and to residuals.
#include "link/estimate/dc_estimator.h"

#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// What the reader has made of a DC of 1 in each symbol, by taking the carrier off.
Samples turned_dc(const Symbols& symbols)
{
    const Samples ones(symbols.size() + kernels::overhang, 1);
    Samples turned(symbols.size() + kernels::overhang);
    for (const auto& [first, count, sync] : symbols.intervals)
        kernels::mix(ones.data(), count, {0, 0, turn(-sync.phase), -sync.frequency},
                     &turned[first]);
    return turned;
}

} // namespace

double AntennaPowers::scale() const
{
    return std::sqrt(static_cast<double>(powers.size()) /
                     std::accumulate(powers.begin(), powers.end(), 0.0));
}

AntennaPowers powers_beside_dc(const SampleBuffer& samples, Span span, size_t sps)
{
    const Span held = samples.held(span);
    AntennaPowers levels;
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna)
        levels.powers.push_back(power_beside_dc(samples.at(antenna, held.begin), held.size(), sps));
    return levels;
}

SampleDc
dc_of_samples(const SampleBuffer& samples, Span span, size_t sps, const AntennaPowers& levels)
{
    SampleDc dc{samples.held(span), {}};
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna)
        dc.antennas.push_back(fit_dc(samples.at(antenna, dc.span.begin), dc.span.size(), sps,
                                     levels.powers[antenna]));
    return dc;
}

TrainingDc dc_of_training(Symbols residual, float noise, const SampleDc& removed, double scale)
{
    const auto& [first, count, sync] = residual.intervals.front();
    const auto to_mean = static_cast<float>(1 / (scale * static_cast<double>(count)));
    TrainingDc dc{{}, count, noise};
    for (size_t antenna = 0; antenna < residual.antennas.size(); ++antenna) {
        gr_complex* errors = residual.antennas[antenna].data();
        kernels::mix(errors, count, {0, 0, to_mean * turn(sync.phase), sync.frequency}, errors);
        dc.antennas.push_back(
            std::reduce(errors, errors + count, mean_dc(removed.antennas[antenna])));
    }
    return dc;
}

SampleDc combined(SampleDc dc, const TrainingDc& training, size_t sps, double scale)
{
    // If DC is steady, the squared difference of the two exceeds this many times its variance in
    // one burst of 400.
    constexpr double most_disagreement = 6;
    for (size_t antenna = 0; antenna < training.antennas.size(); ++antenna) {
        if (dc.antennas[antenna].empty())
            continue;
        DcPiece& piece = dc.antennas[antenna].front();
        const double own_variance = static_cast<double>(sps) / static_cast<double>(piece.end);
        const double both = own_variance + training.noise / static_cast<double>(training.symbols);
        const gr_complex difference = training.antennas[antenna] - piece.offset;
        if (piece.end >= training.symbols * sps && piece.slope == 0.0F &&
            std::norm(difference) * square(scale) < most_disagreement * both)
            piece.offset += difference * static_cast<float>(own_variance / both);
    }
    return dc;
}

ResidualDc dc_of_residual(Symbols residual, float noise)
{
    const size_t count = residual.size();
    const Samples turned = turned_dc(residual);
    ResidualDc dc{std::move(residual.antennas), 0};
    for (Samples& values : dc.in_symbols) {
        kernels::over_carrier(values.data(), count, 0, turned.data(), values.data());
        const DcProfile profile = fit_dc(values.data(), count, 1, noise);
        if (&values == &dc.in_symbols.front())
            dc.mean = mean_dc(profile);
        for (const DcPiece& piece : profile)
            kernels::times_ramp(&turned[piece.begin], piece.end - piece.begin, piece.offset,
                                piece.slope, &values[piece.begin]);
    }
    return dc;
}

} // namespace gr::noncoherent
