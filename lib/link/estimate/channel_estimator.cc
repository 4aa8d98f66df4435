// Runs the vector fit over the windows, and sums up what they show.
#include "link/estimate/channel_estimator.h"

#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "kernels/fit.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

double per_symbol(const ChannelEstimate& estimate, float Window::*power)
{
    double sum = 0;
    for (const Window& window : estimate.windows)
        sum += window.*power;
    return sum * static_cast<double>(estimate.window_len) / static_cast<double>(estimate.symbols);
}

float typical_of(const std::vector<Window>& windows, float Window::*power)
{
    // Noise alone takes a window of 4 symbols this far above the median once in 600, and a longer
    // one hardly ever.
    constexpr float outlier_ratio = 4;
    std::vector<float> noises(windows.size());
    std::transform(windows.begin(), windows.end(), noises.begin(),
                   [](const Window& window) { return window.noise; });
    const float limit = outlier_ratio * median(noises);
    float sum = 0;
    float ordinary = 0;
    for (const Window& window : windows) {
        if (window.noise <= limit) {
            sum += window.*power;
            ++ordinary;
        }
    }
    return sum > least_noise * ordinary ? sum / ordinary : least_noise;
}

} // namespace

double ChannelEstimate::mean_signal() const { return per_symbol(*this, &Window::signal); }
double ChannelEstimate::mean_noise() const { return per_symbol(*this, &Window::noise); }

double ChannelEstimate::mean_mistiming() const
{
    // Noise alone puts half a symbol's worth along the slope.
    double sum = 0;
    for (const Window& window : windows)
        if (window.timing_weight > 0)
            sum += square(window.weighted_timing_error) / window.timing_weight - window.noise / 2;
    return std::max(sum, 0.0) / static_cast<double>(symbols);
}

float ChannelEstimate::typical_signal() const { return typical_of(windows, &Window::signal); }
float ChannelEstimate::typical_noise() const { return typical_of(windows, &Window::noise); }

TimingError ChannelEstimate::timing_error(Range of_symbols, float noise_floor) const
{
    double error = 0;
    double weight = 0;
    const size_t end = (of_symbols.first + of_symbols.count) / window_len;
    for (size_t i = of_symbols.first / window_len; i < end; ++i) {
        const double trust = 1 / std::max(windows[i].noise, noise_floor);
        error += trust * windows[i].weighted_timing_error;
        weight += trust * windows[i].timing_weight;
    }
    if (!std::isnormal(weight) || !std::isfinite(error))
        return {};
    return {std::clamp(error / weight, -0.5, 0.5), 2 * weight};
}

void ChannelEstimate::append(const ChannelEstimate& next)
{
    symbols += next.symbols;
    windows.insert(windows.end(), next.windows.begin(), next.windows.end());
}

/// Calls `use_model(antenna, first window, windows, gain * sent)` once a tile has been read.
template <class UseModel>
ChannelEstimate ChannelEstimator::fit_tiles(const Symbols& received,
                                            const Samples& sent,
                                            size_t first,
                                            size_t count,
                                            UseModel use_model) const
{
    thread_local kernels::Tile seen;
    thread_local kernels::Tile model;
    seen.resize(window_len_);
    model.resize(window_len_);
    kernels::TileFit fit;
    const auto antennas = static_cast<float>(received.antennas.size());
    const auto length = static_cast<float>(window_len_);
    const auto gains = static_cast<float>(tx_antennas_);
    const auto slope = static_cast<float>(pulse_slope);

    std::vector<Window> windows(divide_up(count, window_len_));
    for (size_t antenna = 0; antenna < received.antennas.size(); ++antenna) {
        kernels::for_each_tile(windows.size(), [&](size_t start, size_t lanes) {
            const size_t symbol = first + start * window_len_;
            kernels::load_tile(&received.antennas[antenna][symbol], lanes, seen);
            kernels::load_tile(&sent[symbol], lanes, model);
            kernels::fit_tile(seen, model, tx_antennas_, fit);
            use_model(antenna, start, lanes, model);
            for (size_t lane = 0; lane < lanes; ++lane) {
                Window& window = windows[start + lane];
                if (antenna == 0)
                    window.gain = fit.gains[0].at(lane);
                window.energy = fit.sent[lane];
                // Each fitted gain counts one symbol's noise as signal.
                const float noise = fit.error[lane] / (length - gains);
                window.noise += noise / antennas;
                window.signal += (fit.signal[lane] - gains * noise) / (length * antennas);
                window.weighted_timing_error += slope * fit.error_along_slope[lane];
                window.timing_weight += square(slope) * fit.slope_energy[lane];
            }
        });
    }
    return {window_len_, count, std::move(windows)};
}

ChannelEstimate ChannelEstimator::fit(const Symbols& received,
                                      const Samples& sent,
                                      size_t first,
                                      size_t count) const
{
    return fit_tiles(received, sent, first, count, [](const auto&...) {});
}

std::pair<ChannelEstimate, Symbols> ChannelEstimator::fit_with_residual(Symbols received,
                                                                        const Samples& sent) const
{
    thread_local Samples explained;
    explained.resize(kernels::tile_width * window_len_);
    const auto subtract = [&](size_t antenna, size_t first, size_t windows, const auto& model) {
        kernels::store_tile(model, windows, explained.data());
        gr_complex* symbols = &received.antennas[antenna][first * window_len_];
        std::transform(symbols, symbols + windows * window_len_, explained.data(), symbols,
                       std::minus<>());
    };
    ChannelEstimate estimate = fit_tiles(received, sent, 0, received.size(), subtract);
    return {std::move(estimate), std::move(received)};
}

} // namespace gr::noncoherent
