// Thresholds that tell a payload's erased and foreign windows from noisy ones. A window's noise is
// estimated to within 1 / sqrt(its length less one), which is 26% for 16 symbols.
#include "link/decode/quality.h"

#include "dsp/pulse.h"
#include "link/frame/format.h"

#include <algorithm>

namespace gr::noncoherent {

size_t least_doubtful_symbols(size_t window_len)
{
    // The ramps and the guard between two bursts halve the signal of a window up to this long. In
    // a longer one they may not show, so the last window is always in doubt.
    constexpr size_t longest_telling_window = 2 * (2 * pulse_reach + least_guard_symbols);
    return window_len > longest_telling_window ? window_len : 0;
}

Range misfit_symbols(const ChannelEstimate& estimate, float training_noise)
{
    constexpr double faint_share = 0.5;
    // Nearly six standard errors above the payload's noise. Another burst's symbols raise that
    // mean too, so it counts as no more than twice the training symbols'.
    constexpr double raised_noise = 2.5;
    constexpr double most_noise_growth = 2;
    const double faint = faint_share * estimate.mean_signal();
    const double noisy =
        raised_noise * std::min(estimate.mean_noise(), most_noise_growth * training_noise);
    // In a fade that leaves the burst 4 dB above the noise, another would have raised that noise.
    constexpr double drowning_ratio = 2.5;
    const auto misfits = [&](const Window& one) {
        return one.signal < std::min(faint, drowning_ratio * one.noise) || one.noise > noisy;
    };
    const auto& windows = estimate.windows;
    const auto end = std::find_if(windows.rbegin(), windows.rend(), misfits).base();
    const auto first = std::find_if(windows.begin(), end, misfits);
    return {(first - windows.begin()) * estimate.window_len, (end - first) * estimate.window_len};
}

std::string_view upset_of(const ChannelEstimate& estimate)
{
    // Over two of the shortest windows a power is known to 18%, even on noise alone.
    constexpr float raised_power = 2.5F;
    constexpr float vanished_power = 0.1F;
    const size_t group = divide_up(2 * least_window_symbols, estimate.window_len);
    bool is_covered = false;
    for (size_t first = 0; first + group <= estimate.whole_windows(); first += group) {
        float power = 0;
        float noise = 0;
        for (size_t i = first; i < first + group; ++i) {
            power += (estimate.windows[i].signal + estimate.windows[i].noise) /
                     static_cast<float>(group);
            noise += estimate.windows[i].noise / static_cast<float>(group);
        }
        if (power < vanished_power)
            return "faded";
        // Decisions explain our own signal, however it has grown.
        is_covered |= power > raised_power && noise > 1;
    }
    return is_covered ? "covered" : "";
}

bool dc_would_pass_for_noise(const ChannelEstimate& estimate, size_t burst_symbols)
{
    // The first estimate leaves about one symbol's energy. Beside noise of this many symbols'
    // energy that is 5%, or 0.2 dB.
    constexpr double masking_noise_symbols = 20;
    return estimate.mean_noise() * static_cast<double>(burst_symbols) <
           masking_noise_symbols * estimate.mean_signal();
}

} // namespace gr::noncoherent
