// Steady DC comes from the known symbols alone. DC that moves is followed through the payload.
#include "link/symbols/payload_dc.h"

namespace gr::noncoherent::symbol_link {
namespace {

using Windows = std::vector<WindowFit>;

double precision_of(const WindowFit& window)
{
    return static_cast<double>(window.count) / window.noise;
}

gr_complex mean_of(const Windows& windows)
{
    gr_complexd sum;
    double weights = 0;
    for (const WindowFit& window : windows) {
        sum += precision_of(window) * gr_complexd(window.dc);
        weights += precision_of(window);
    }
    return gr_complex(sum / weights);
}

bool is_steady(const Windows& windows)
{
    // Noise alone scatters 16 windows so far in one burst of 10^4.
    constexpr double most_scatter = 2.2;
    const gr_complex mean = mean_of(windows);
    double scatter = 0;
    for (const WindowFit& window : windows)
        scatter += precision_of(window) * std::norm(gr_complexd(window.dc - mean));
    return scatter < most_scatter * static_cast<double>(windows.size());
}

/// The link's fit of steps and bends, if it meets what the known symbols show at its ends. If it
/// does not, it has followed the payload's own mean.
std::optional<DcProfile> followed(const gr_complex* samples,
                                  size_t count,
                                  size_t sps,
                                  const WindowFit& before,
                                  std::optional<gr_complex> after)
{
    const double power = std::max(before.signal, 0.0F) + before.noise;
    DcProfile profile =
        fit_dc(samples, count, sps, std::max(power, power_beside_dc(samples, count, sps)));
    // Between two ends, a line is known better from those.
    if (profile.size() == 1 && (after || profile.front().slope == 0.0F))
        return std::nullopt;
    // The fit's own error at the end of a piece of 100 symbols.
    constexpr double error_share = 0.05;
    double tolerance = error_share * power;
    double miss = std::norm(profile.front().offset - before.dc);
    if (after) {
        // A line misses a step by half its size, and the fit must do better.
        tolerance = std::min<double>(tolerance, std::norm(*after - before.dc) / 4);
        miss = std::max<double>(miss, std::norm(profile.back().at(count - 1) - *after));
    }
    return miss < tolerance ? std::optional(std::move(profile)) : std::nullopt;
}

} // namespace

SampleDc payload_dc(const SampleBuffer& samples, Span span, const BurstSync& burst, size_t sps)
{
    SampleDc dc{samples.held(span), {}};
    const size_t count = dc.span.size();
    const auto sample_of = [&](double symbol) {
        return static_cast<double>(burst.lock.origin - dc.span.begin) +
               burst.lock.sync.after(symbol).time;
    };
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna) {
        const gr_complex* payload = samples.at(antenna, dc.span.begin);
        Windows all = burst.training.antennas[antenna];
        const WindowFit before = all.back();
        DcPiece line{0, count, before.dc, 0};
        std::optional<gr_complex> after;
        if (burst.closing) {
            const Windows& closing = burst.closing->antennas[antenna];
            all.insert(all.end(), closing.begin(), closing.end());
            if (is_steady(all)) {
                dc.antennas.push_back({{0, count, mean_of(all), 0}});
                continue;
            }
            const double first = sample_of(before.middle);
            const double last = sample_of((closing.front().middle + closing.back().middle) / 2);
            line.slope = (mean_of(closing) - before.dc) / static_cast<float>(last - first);
            line.offset -= line.slope * static_cast<float>(first);
            after = line.at(count - 1);
        }
        WindowFit start = before;
        start.dc = line.offset;
        dc.antennas.push_back(
            followed(payload, count, sps, start, after).value_or(DcProfile{line}));
    }
    return dc;
}

} // namespace gr::noncoherent::symbol_link
