// Finds the spectral lines that give a PSK signal's carrier and clock.
#include "continuous/blind_sync.h"

#include "dsp/statistics.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

using kernels::tile_width;

/// Of the rate of the points: just short of a half, where the line would alias.
constexpr double unaliased_share = 0.49;

/// `place` runs from -1/2 to 1/2 over the window.
double taper(double place) { return std::cos(pi * place); }

size_t window_for(unsigned order, double max_drift)
{
    // The largest drift may bend the line's phase by two cycles at the window's ends.
    const double longest = std::sqrt(16 / (order * max_drift));
    return static_cast<size_t>(std::clamp(longest / 16, 2.0, 16.0)) * 16;
}

} // namespace

CarrierLine::CarrierLine(unsigned order, double range, double max_drift)
    : order_(order),
      range_(std::min(range, unaliased_share * sync_points / order)),
      max_drift_(max_drift),
      symbols_(window_for(order, max_drift)),
      fft_(size_t{4} << floor_log2(symbols_ * sync_points - 1)),
      chirps_(symbols_ * sync_points),
      raised_(chirps_.size())
{
    for (size_t n = 0; n < chirps_.size(); ++n) {
        const double time =
            static_cast<double>(n) / sync_points - static_cast<double>(symbols_) / 2;
        const auto weight = static_cast<float>(taper(time / static_cast<double>(symbols_)));
        for (size_t lane = 0; lane < tile_width; ++lane)
            chirps_[n].set(lane, weight * turn(pi * order * drift_of(lane) * square(time)));
    }
}

double CarrierLine::drift_of(size_t lane) const
{
    return max_drift_ * (static_cast<double>(lane) * 2 / tile_width - 1);
}

CarrierLine::Estimate CarrierLine::estimate(const gr_complex* points)
{
    // Raising only the phase keeps the numbers in range, and impulses in their place.
    double mean_size = 0;
    for (size_t n = 0; n < raised_.size(); ++n)
        mean_size +=
            std::sqrt(std::norm(gr_complexd(points[n]))) / static_cast<double>(raised_.size());
    if (!std::isnormal(mean_size))
        return {};
    // Noise is this many times its mean size once in 1200 points; an impulse counts as no more.
    constexpr double impulse_size = 3;
    double energy = 0;
    for (size_t n = 0; n < raised_.size(); ++n) {
        const double size = std::sqrt(std::norm(gr_complexd(points[n])));
        gr_complexd value = size > 0 ? gr_complexd(points[n]) / size : 0;
        for (unsigned power = 1; power < order_; power *= 2)
            value *= value;
        value *= square(std::min(size / mean_size, impulse_size));
        energy += std::norm(value) * std::norm(chirps_[n].at(0));
        raised_[n].re.fill(static_cast<float>(value.real()));
        raised_[n].im.fill(static_cast<float>(value.imag()));
    }
    kernels::multiply_conjugate(raised_, chirps_, raised_);
    fft_.powers(raised_, powers_);

    const double bin_width =
        static_cast<double>(sync_points) / static_cast<double>(order_ * fft_.size());
    const auto power = [&](int bin, size_t lane) {
        return powers_[static_cast<size_t>(bin) & (fft_.size() - 1)][lane];
    };
    const auto reach = static_cast<int>(range_ / bin_width);
    int best_bin = 0;
    size_t best_lane = tile_width / 2;
    for (int bin = -reach; bin <= reach; ++bin) {
        for (size_t lane = 0; lane < tile_width; ++lane) {
            if (power(bin, lane) > power(best_bin, best_lane)) {
                best_bin = bin;
                best_lane = lane;
            }
        }
    }
    const double shift = parabola_top(power(best_bin - 1, best_lane), power(best_bin, best_lane),
                                      power(best_bin + 1, best_lane));
    return {(best_bin + shift) * bin_width, drift_of(best_lane),
            power(best_bin, best_lane) / (energy * sync_points)};
}

ClockEstimate estimate_clock(const gr_complex* points, size_t symbols)
{
    // With room to spare over the 0.5% that is promised.
    constexpr double max_rate_error = 0.008;
    // Summed before the search. At the largest error the line turns by 0.06 cycles in so many.
    constexpr size_t run = 8;
    // At the nominal rate each point is a quarter turn on from the last.
    const auto middle = static_cast<double>(symbols) / 2;
    std::vector<gr_complexd> runs(symbols / run);
    for (size_t symbol = 0; symbol < symbols; ++symbol, points += sync_points) {
        const auto power = [&](size_t n) { return std::norm(gr_complexd(points[n])); };
        const double weight =
            taper((static_cast<double>(symbol) + 0.5 - middle) / static_cast<double>(symbols));
        runs[symbol / run] += weight * gr_complexd(power(0) - power(2), power(3) - power(1));
    }
    const auto line = [&](double rate_error) {
        const gr_complexd step = std::polar(1.0, -two_pi * rate_error * run);
        gr_complexd turned = std::polar(1.0, two_pi * rate_error * (middle - run / 2.0));
        gr_complexd sum;
        for (const gr_complexd value : runs) {
            sum += value * turned;
            turned *= step;
        }
        return sum;
    };

    const double spacing = 1 / (8 * static_cast<double>(symbols));
    const auto reach = static_cast<int>(max_rate_error / spacing);
    double rate_error = 0;
    gr_complexd best = line(0);
    for (int i = -reach; i <= reach; ++i) {
        if (const gr_complexd value = line(i * spacing); std::norm(value) > std::norm(best)) {
            best = value;
            rate_error = i * spacing;
        }
    }
    const double period = 1 / (1 + rate_error);
    return {-std::arg(best) / two_pi * period, period};
}

} // namespace gr::noncoherent
