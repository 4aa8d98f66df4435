// A stretch of a burst, as received and as believed, in the form that the fit of its paths needs.
#pragma once

#include "link/estimate/multipath.h"
#include "link/estimate/soft_symbols.h"
#include "link/sync/tx_antennas.h"
#include "numbers.h"

namespace gr::noncoherent {

/// The symbols over which a gain counts as constant. At a Doppler shift of 0.005 cycles per symbol
/// that errs 20 dB below the signal.
constexpr size_t gain_step_symbols = kernels::step_len;

/// Symbols on time, and half a symbol later, with a margin as far as any path reaches.
class HalfSymbols
{
public:
    /// Zeros.
    explicit HalfSymbols(size_t steps)
        : steps_(steps), phases_(silence(2, steps * gain_step_symbols + 2 * margin))
    {
    }
    /// These `symbols` of one antenna of `halves`, and their echoes.
    HalfSymbols(const Symbols& halves, size_t antenna, Range symbols);

    size_t steps() const { return steps_; }
    /// The symbols of a step, so many half symbols later.
    const gr_complex* at(size_t step, int delay) const { return in(phases_, step, delay); }
    gr_complex* at(size_t step, int delay) { return in(phases_, step, delay); }

private:
    static constexpr size_t margin = 2 * echo_reach + kernels::overhang;

    template <class Phases>
    static auto in(Phases& phases, size_t step, int delay) -> decltype(phases[0].data())
    {
        const size_t half = 2 * (margin + step * gain_step_symbols) + delay;
        return &phases[half % 2][half / 2];
    }

    size_t steps_;
    std::vector<Samples> phases_;
};

/// What one transmit antenna is believed to have sent.
struct SenderBeliefs {
    struct Step {
        /// The power of what is unsure of its symbols.
        float variance = 0;
        /// That of their means.
        float energy = 0;
    };

    /// The means, through the pulse.
    HalfSymbols waveform;
    /// The conjugates of the means.
    Samples matched;
    std::vector<Step> steps;
};

struct PathBeliefs {
    /// The burst is the `known` symbols, and then those of `rest`, which must be extrinsic. A known
    /// symbol of 0 is one that was lost. The stretch begins with a step.
    PathBeliefs(const Samples& known, const SoftSymbols& rest, Range stretch, TxAntennas tx);

    size_t steps() const { return senders.front().steps.size(); }

    Range symbols;
    TxAntennas tx;
    std::vector<SenderBeliefs> senders;
};

} // namespace gr::noncoherent
