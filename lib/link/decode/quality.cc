// Thresholds that tell a payload's erased and foreign windows from noisy ones. A window's noise is
// estimated to within 1 / sqrt(its length less one), which is 26% for 16 symbols.
#include "link/decode/quality.h"

#include "dsp/pulse.h"
#include "link/frame/format.h"

#include <algorithm>

namespace gr::noncoherent {

bool is_mostly_erased(const ChannelEstimate& estimate, float training_noise, double code_rate)
{
    // Over seven standard errors above the training symbols' noise.
    constexpr float raised_noise = 3;
    // Decisions of 4-PSK on noise alone explain 2 / pi of it, which gives a ratio of 0.57. The
    // detector's choice of phase lowers that a little.
    constexpr float noise_to_signal_of_noise = 0.4F;
    // 13 dB down, where the burst has stopped or lies in a null.
    constexpr float vanished_signal = 0.05F;
    // A code needs at least the share of its bits that is its rate. Two thirds of that allows for
    // misjudged windows. Better DC may rescue a weaker code, so it gets the chance of rate 1/2.
    const double hopeless_share = 1 - 2.0 / 3 * std::min(code_rate, 0.5);

    const auto is_erased = [&](const Window& window) {
        return window.signal < vanished_signal ||
               window.noise > std::max(raised_noise * training_noise,
                                       noise_to_signal_of_noise * window.signal);
    };
    const auto& windows = estimate.windows;
    const auto erased = std::count_if(windows.begin(), windows.end(), is_erased);
    return static_cast<double>(erased) / static_cast<double>(windows.size()) > hopeless_share;
}

size_t least_doubtful_symbols(size_t window_len)
{
    // The ramps and the guard between two bursts halve the signal of a window up to this long. In
    // a longer one they may not show, so the last window is always in doubt.
    constexpr size_t longest_telling_window = 2 * (2 * pulse_reach + least_guard_symbols);
    return window_len > longest_telling_window ? window_len : 0;
}

size_t doubtful_symbols(const ChannelEstimate& estimate, float training_noise)
{
    constexpr double faint_share = 0.5;
    // Nearly six standard errors above the payload's noise. Another burst's symbols raise that
    // mean too, so it counts as no more than twice the training symbols'.
    constexpr double raised_noise = 2.5;
    constexpr double most_noise_growth = 2;

    const auto faint = static_cast<float>(faint_share * estimate.mean_signal());
    const auto noisy = static_cast<float>(
        raised_noise * std::min(estimate.mean_noise(), most_noise_growth * training_noise));
    const auto& windows = estimate.windows;
    // After lost samples every window misfits. In noise a few do anyway, so the doubt reaches back
    // only as far as one in four does.
    constexpr int misfit_weight = 3;
    size_t doubtful = 0;
    int balance = 0;
    int highest = 0;
    for (size_t back = 1; back <= windows.size(); ++back) {
        const Window& window = windows[windows.size() - back];
        balance += window.signal < faint || window.noise > noisy ? misfit_weight : -1;
        if (balance >= highest) {
            highest = balance;
            doubtful = back;
        }
    }
    const size_t length = estimate.window_len;
    return std::max(doubtful * length, least_doubtful_symbols(length));
}

Range overlaid_symbols(const ChannelEstimate& estimate)
{
    // Nearly six standard errors; and no mode can be read further down than 5 dB.
    constexpr double raised_noise = 2.5;
    constexpr double readable_share = 0.3;
    const double least =
        std::max(raised_noise * estimate.typical_noise(), readable_share * estimate.mean_signal());
    const auto is_overlaid = [&](const Window& window) { return window.noise > least; };
    const auto& windows = estimate.windows;
    const auto end = std::find_if(windows.rbegin(), windows.rend(), is_overlaid).base();
    const auto first = std::find_if(windows.begin(), end, is_overlaid);
    return {(first - windows.begin()) * estimate.window_len, (end - first) * estimate.window_len};
}

std::string_view upset_of(const ChannelEstimate& estimate)
{
    // Over two of the shortest windows a power is known to 18%, even on noise alone.
    constexpr float raised_power = 2.5F;
    constexpr float vanished_power = 0.1F;
    const size_t group = divide_up(2 * least_window_symbols, estimate.window_len);
    bool is_covered = false;
    bool has_risen = false;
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
        has_risen |= power > raised_power;
        // Decisions explain our own signal, however it has grown.
        is_covered |= power > raised_power && noise > 1;
    }
    return is_covered ? "covered" : has_risen ? "faded" : "";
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
