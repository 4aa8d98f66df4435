// Passes over the symbols and over the blocks.
#include "link/estimate/flat_channel.h"

namespace gr::noncoherent {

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
with_carrier(const Symbols& symbols, size_t window_len, const Track& carrier, size_t first_time)
{
    Symbols turned(symbols.antennas.size(), symbols.antennas[0].size() - kernels::overhang);
    turned.intervals.reserve(symbols.size() / window_len + symbols.intervals.size());
    double phase = carrier.value_at(static_cast<double>(first_time));
    for (const Symbols::Interval& interval : symbols.intervals) {
        for (size_t done = 0; done < interval.count; done += window_len) {
            const size_t first = interval.first + done;
            const size_t count = std::min(window_len, interval.count - done);
            const Sync old = interval.sync.after(static_cast<double>(done));
            Sync sync = old;
            sync.phase = std::exchange(
                phase, carrier.value_at(static_cast<double>(first_time + first + count)));
            sync.frequency = (phase - sync.phase) / static_cast<double>(count);
            const kernels::MixSettings change{0, 0, turn(old.phase - sync.phase),
                                              old.frequency - sync.frequency};
            for (size_t row = 0; row < turned.antennas.size(); ++row)
                kernels::mix(&symbols.antennas[row][first], count, change,
                             &turned.antennas[row][first]);
            turned.intervals.push_back({first, count, sync});
        }
    }
    return turned;
}

std::vector<ChannelKnowledge>
block_knowledge(const Levels& levels, size_t blocks_in_window, size_t blocks)
{
    std::vector<ChannelKnowledge> known;
    known.reserve(levels.size() * blocks_in_window);
    for (const auto [amplitude, noise] : levels)
        known.insert(known.end(), blocks_in_window, {noise, amplitude});
    known.resize(blocks);
    return known;
}

void add_phases(const Track& carrier,
                size_t first_time,
                size_t block_len,
                std::vector<ChannelKnowledge>& blocks)
{
    auto state = carrier.states.begin();
    for (size_t block = 0; block < blocks.size(); ++block) {
        const auto time = static_cast<double>(first_time + block * block_len);
        while (state + 1 != carrier.states.end() && state->time < time)
            ++state;
        blocks[block].phase =
            static_cast<float>(1 / std::max(state->value_var, least_phase_variance));
    }
}

} // namespace gr::noncoherent
