// Deals the symbols out to the transmit antennas in turn, and sums up each step.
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
                         size_t tx_antennas)
    : symbols(stretch)
{
    static const Fir halfway = [] {
        Fir filter{1 - int{pulse_reach}, {}};
        for (int offset = 1 - int{pulse_reach}; offset <= int{pulse_reach}; ++offset)
            filter.taps.emplace_back(raised_cosine(1 - 2 * offset));
        return filter;
    }();
    const size_t count = divide_up(stretch.count, gain_step_symbols);
    for (size_t tx = 0; tx < tx_antennas; ++tx) {
        SenderBeliefs sender{HalfSymbols(count), Samples(count * gain_step_symbols, 0.0F),
                             std::vector<SenderBeliefs::Step>(count)};
        gr_complex* means = sender.waveform.at(0, 0);
        for (size_t n = tx; n < stretch.count; n += tx_antennas) {
            SenderBeliefs::Step& step = sender.steps[n / gain_step_symbols];
            const size_t symbol = stretch.first + n;
            const bool is_known = symbol < known.size();
            means[n] = is_known ? known[symbol] : rest.means[symbol - known.size()];
            sender.matched[n] = std::conj(means[n]);
            step.energy += std::norm(means[n]);
            step.variance +=
                is_known ? 0 : rest.variances[symbol - known.size()] / gain_step_symbols;
        }
        halfway.add_to(means, stretch.count, sender.waveform.at(0, 1));
        senders.push_back(std::move(sender));
    }
}

} // namespace gr::noncoherent
