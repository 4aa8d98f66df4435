// Deals the symbols out to the transmit antennas, and sums up each step.
#include "link/estimate/path_beliefs.h"

#include "dsp/fir.h"
#include "dsp/pulse.h"

namespace gr::noncoherent {

HalfSymbols::HalfSymbols(const Symbols& halves, size_t antenna, Range symbols)
    : HalfSymbols(divide_up(symbols.count, gain_step_symbols))
{
    const size_t before = std::min(symbols.first, echo_reach);
    const size_t end = std::min(symbols.first + symbols.count + echo_reach, halves.size());
    for (const int phase : {0, 1}) {
        const gr_complex* row = halves.antennas[2 * antenna + phase].data();
        std::copy(row + symbols.first - before, row + end, at(0, phase) - before);
    }
}

PathBeliefs::PathBeliefs(const Samples& known,
                         const SoftSymbols& rest,
                         Range stretch,
                         TxAntennas tx)
    : symbols(stretch), tx(tx)
{
    static const Fir halfway = [] {
        Fir filter{1 - int{pulse_reach}, {}};
        for (int offset = 1 - int{pulse_reach}; offset <= int{pulse_reach}; ++offset)
            filter.taps.emplace_back(raised_cosine(1 - 2 * offset));
        return filter;
    }();
    const size_t count = divide_up(stretch.count, gain_step_symbols);
    const Range first = overlap_of(stretch, {0, known.size()});
    const size_t from_rest = std::max(stretch.first, known.size()) - known.size();
    Samples all(stretch.count, 0.0F);
    std::vector<float> variances(stretch.count);
    for (size_t n = 0; n < first.count; ++n) {
        all[n] = known[first.first + n];
        variances[n] = all[n] == 0.0F ? 1 : 0;
    }
    std::copy_n(rest.means.data() + from_rest, all.size() - first.count, all.data() + first.count);
    std::copy_n(rest.variances.data() + from_rest, all.size() - first.count,
                variances.data() + first.count);
    for (size_t antenna = 0; antenna < tx.count; ++antenna) {
        SenderBeliefs sender{HalfSymbols(count), Samples(count * gain_step_symbols, 0.0F),
                             std::vector<SenderBeliefs::Step>(count)};
        gr_complex* means = sender.waveform.at(0, 0);
        tx.share(antenna, all.data(), all.size(), means);
        // A twin's variances are swapped within each pair, which leaves their sum in a step.
        for (size_t step = 0, n = antenna % tx.turns(); step < count; ++step) {
            float variance = 0;
            for (; n < std::min((step + 1) * gain_step_symbols, stretch.count); n += tx.turns())
                variance += variances[n];
            sender.steps[step] = {
                variance / gain_step_symbols,
                kernels::energy_of(means + step * gain_step_symbols, gain_step_symbols)};
        }
        std::transform(means, means + stretch.count, sender.matched.begin(),
                       [](gr_complex mean) { return std::conj(mean); });
        halfway.add_to(means, stretch.count, sender.waveform.at(0, 1));
        senders.push_back(std::move(sender));
    }
}

} // namespace gr::noncoherent
