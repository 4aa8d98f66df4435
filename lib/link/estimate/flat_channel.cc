// Smooths the windows' estimates into what a soft demodulator may rely on.
#include "link/estimate/flat_channel.h"

#include "dsp/statistics.h"

namespace gr::noncoherent {
namespace {

/// The median of the values around one: it follows fading, but not up to three spoiled windows.
float local_median(const std::vector<float>& values, size_t middle, std::vector<float>& scratch)
{
    constexpr size_t reach = 3;
    scratch.assign(&values[middle - std::min(middle, reach)],
                   values.data() + std::min(values.size(), middle + reach + 1));
    return std::max(median(scratch), 0.0F);
}

std::vector<ChannelKnowledge> levels_of_windows(const ChannelEstimate& estimate,
                                                bool has_one_gain,
                                                bool is_differential,
                                                float known_noise)
{
    // A window's own noise stands out if it is this many standard errors above the typical one.
    constexpr float standard_errors = 3;
    // One wrong differential decision turns the rest of its window, which then looks like noise of
    // up to this many times the signal.
    constexpr float slip_noise = 2;
    const auto length = static_cast<float>(estimate.window_len);
    const float typical = estimate.typical_noise();
    const float spoiled = typical * (1 + standard_errors / std::sqrt(length));
    // Wrong decisions take noise for signal, but a wrong differential one does the opposite.
    const float ordinary =
        is_differential && known_noise > 0 ? known_noise : std::max(typical, known_noise);

    // The power in a window of QAM changes with its data, but the gain does not.
    std::vector<float> powers(estimate.windows.size());
    std::transform(estimate.windows.begin(), estimate.windows.end(), powers.begin(),
                   [&](const Window& window) {
                       const float fitted = has_one_gain
                                                ? std::norm(window.gain) - window.noise / length
                                                : window.signal;
                       return fitted + (typical - ordinary);
                   });
    std::vector<ChannelKnowledge> known(powers.size());
    std::vector<float> scratch = powers;
    const float median_signal = std::max(median(scratch), 0.0F);
    for (size_t i = 0; i < known.size(); ++i) {
        const float signal = local_median(powers, i, scratch);
        const float noise = estimate.windows[i].noise;
        const float by_slips = is_differential ? slip_noise * signal : 0;
        known[i].noise_var = noise > spoiled + by_slips ? noise : ordinary;
        // Decisions explain most of an interferer too, and so make it look like a strong signal.
        const bool is_buried = noise > median_signal + typical;
        known[i].amplitude = std::sqrt(is_buried ? std::min(signal, median_signal) : signal);
    }
    return known;
}

void add_phases(const Symbols& symbols,
                const ChannelEstimate& estimate,
                const CarrierTracker& carrier,
                std::vector<ChannelKnowledge>& of_windows)
{
    const auto phases = carrier.smoothed();
    // A last window that is not whole was not tracked, and gets no prior.
    auto phase = phases.end() - static_cast<ptrdiff_t>(estimate.whole_windows());
    auto known = of_windows.begin();
    for (const Symbols::Interval& interval : symbols.intervals) {
        for (size_t i = 0; (i + 1) * estimate.window_len <= interval.count; ++i, ++phase, ++known) {
            const double removed = interval.sync.after(estimate.middle(i)).phase;
            known->phase = turn(phase->mean - removed) /
                           static_cast<float>(std::max(least_phase_variance, phase->variance));
        }
    }
}

} // namespace

Symbols cancel_dc(Symbols symbols, const ResidualDc& dc)
{
    for (size_t antenna = 0; antenna < symbols.antennas.size(); ++antenna) {
        gr_complex* values = symbols.antennas[antenna].data();
        std::transform(values, values + symbols.size(), dc.in_symbols[antenna].data(), values,
                       std::minus<>());
    }
    return symbols;
}

Symbols
with_carrier(const Symbols& symbols, const std::vector<Range>& windows, const Track& carrier)
{
    Symbols turned(symbols.antennas.size(), symbols.size());
    turned.intervals.reserve(windows.size());
    for (const auto [first, count] : windows) {
        const Sync old = symbols.sync_at(first);
        Sync sync = old;
        sync.phase = carrier.value_at(static_cast<double>(first));
        sync.frequency = (carrier.value_at(static_cast<double>(first + count)) - sync.phase) /
                         static_cast<double>(count);
        const kernels::MixSettings change{0, 0, turn(old.phase - sync.phase),
                                          old.frequency - sync.frequency};
        for (size_t row = 0; row < turned.antennas.size(); ++row)
            kernels::mix(&symbols.antennas[row][first], count, change,
                         &turned.antennas[row][first]);
        turned.intervals.push_back({first, count, sync});
    }
    return turned;
}

std::vector<ChannelKnowledge> block_knowledge(const Symbols& symbols,
                                              const ChannelEstimate& estimate,
                                              const Tracker& tracker,
                                              const Modem& modem,
                                              float known_noise)
{
    const bool is_differential = modem.reference_len() > 0;
    const bool has_one_gain = tracker.follows_phase() && !is_differential;
    auto of_windows = levels_of_windows(estimate, has_one_gain, is_differential, known_noise);
    if (has_one_gain)
        add_phases(symbols, estimate, tracker.carrier(), of_windows);

    const size_t blocks_in_window = estimate.window_len / modem.block_len();
    std::vector<ChannelKnowledge> of_blocks(estimate.symbols / modem.block_len());
    for (size_t block = 0; block < of_blocks.size(); ++block)
        of_blocks[block] = of_windows[block / blocks_in_window];
    return of_blocks;
}

} // namespace gr::noncoherent
