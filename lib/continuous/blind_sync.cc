// Finds the spectral lines that give a PSK signal's carrier and clock.
#include "continuous/blind_sync.h"

#include "continuous/psk_fit.h"
#include "dsp/statistics.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent {
namespace {

using kernels::tile_width;

/// A share of the points' rate: just short of a half, where the line would alias.
constexpr double unaliased_share = 0.49;

/// From one window to the next, which has only about this share of new symbols.
constexpr double evidence_kept = 0.9;
constexpr double fresh_share = 0.25;

/// `position` runs from -1/2 to 1/2 over the window.
double taper(double position) { return std::cos(pi * position); }

size_t window_for(unsigned order, double max_drift)
{
    // The largest drift may bend the line's phase by two cycles at the window's ends.
    const double longest = std::sqrt(16 / (order * max_drift));
    return static_cast<size_t>(std::clamp(longest / 16, 2.0, 16.0)) * 16;
}

/// The positions of the highest peaks of these log-likelihoods, or the middle if there is none.
std::vector<size_t> likely_peaks(const std::vector<double>& scores)
{
    // The data alone lift a wrong rate so far above the true one, in a burst's first window.
    constexpr double doubt = 5;
    constexpr size_t most_peaks = 3;
    std::vector<size_t> peaks;
    for (size_t n = 1; n + 1 < scores.size(); ++n)
        if (scores[n] > scores[n - 1] && scores[n] >= scores[n + 1])
            peaks.push_back(n);
    if (peaks.empty())
        return {scores.size() / 2};
    std::sort(peaks.begin(), peaks.end(),
              [&](size_t a, size_t b) { return scores[a] > scores[b]; });
    while (peaks.size() > most_peaks || scores[peaks.back()] < scores[peaks.front()] - doubt)
        peaks.pop_back();
    return peaks;
}

} // namespace

CarrierLine::CarrierLine(unsigned order, double range, double max_drift)
    : order_(order),
      range_(std::min(range, unaliased_share * sync_points / order)),
      max_drift_(max_drift),
      symbols_(window_for(order, max_drift)),
      fft_(size_t{4} << floor_log2(symbols_ * sync_points - 1)),
      chirps_(symbols_ * sync_points),
      chirped_(chirps_.size())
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
    return strongest_line(without_modulation(points, chirps_.size(), order_), sync_points);
}

CarrierLine::Estimate CarrierLine::estimate_from_symbols(const gr_complex* symbols)
{
    const Samples raised = without_modulation(symbols, symbols_, order_);
    Samples points(raised.size() * sync_points);
    for (size_t n = 0; n < raised.size(); ++n)
        points[n * sync_points] = raised[n];
    return strongest_line(points, 1);
}

CarrierLine::Estimate CarrierLine::strongest_line(const Samples& raised, double alike_points)
{
    if (raised.empty())
        return {};
    double energy = 0;
    for (size_t n = 0; n < raised.size(); ++n) {
        energy += std::norm(raised[n] * chirps_[n].at(0));
        chirped_[n].re.fill(raised[n].real());
        chirped_[n].im.fill(raised[n].imag());
    }
    kernels::multiply_conjugate(chirped_, chirps_, chirped_);
    fft_.powers(chirped_, powers_);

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
            power(best_bin, best_lane) / (energy * alike_points)};
}

void ClockLine::estimate(const gr_complex* points)
{
    // Summed before the search. At the largest error the line turns by 0.14 cycles in so many.
    constexpr size_t run = 4;
    // At the nominal rate each point is a quarter turn on from the last.
    constexpr double middle = symbols / 2.0;
    std::array<gr_complexd, symbols / run> runs{};
    for (size_t symbol = 0; symbol < symbols; ++symbol, points += sync_points) {
        const auto power = [&](size_t n) { return std::norm(gr_complexd(points[n])); };
        const double weight = taper((static_cast<double>(symbol) + 0.5 - middle) / symbols);
        runs[symbol / run] += weight * gr_complexd(power(0) - power(2), power(3) - power(1));
    }
    double noise = std::numeric_limits<double>::min();
    for (const gr_complexd value : runs)
        noise += std::norm(value);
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

    // With room to spare over the 3% that is promised.
    constexpr double max_rate_error = 0.035;
    constexpr double spacing = 1.0 / (4 * symbols);
    constexpr auto reach = static_cast<size_t>(max_rate_error / spacing);
    // The next burst may be another station's, so the past never counts for more than this.
    constexpr double strongest_prior = 8;
    evidence_.resize(2 * reach + 1);
    const double most_evidence = *std::max_element(evidence_.begin(), evidence_.end());
    std::vector<double> scores(evidence_.size());
    for (size_t n = 0; n < scores.size(); ++n) {
        const double now = std::norm(line((static_cast<double>(n) - reach) * spacing)) / noise;
        scores[n] = now + std::max(evidence_[n] - most_evidence, -strongest_prior);
        evidence_[n] = evidence_kept * evidence_[n] + fresh_share * now;
    }
    clocks_.clear();
    for (const size_t top : likely_peaks(scores)) {
        const double shift = parabola_top(scores[top - 1], scores[top], scores[top + 1]);
        const double rate_error = (static_cast<double>(top) + shift - reach) * spacing;
        const double period = 1 / (1 + rate_error);
        clocks_.push_back({-std::arg(line(rate_error)) / two_pi * period, period});
    }
}

void ClockLine::fade()
{
    for (double& evidence : evidence_)
        evidence *= evidence_kept;
}

} // namespace gr::noncoherent
