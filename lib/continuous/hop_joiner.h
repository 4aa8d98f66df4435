// Joins hops, each of which has a phase of its own, into one row of symbols.
#pragma once

#include "continuous/psk_fit.h"
#include "dsp/sample_buffer.h"
#include "numbers.h"

namespace gr::noncoherent {

/// Where a clear signal was, from one of the stream's symbols on.
struct PskSighting {
    uint64_t symbol = 0;
    double seconds = 0;
    double carrier_hz = 0;
    double baud = 0;
};

struct FoundSymbols {
    /// Equalised, and with the carrier's frequency taken off, but not its phase.
    Samples symbols;
    /// Their parts along the carrier's phase, which is ambiguous: of mean size 1 for 2-PSK.
    std::vector<float> in_phase;
    std::vector<PskSighting> sightings;
};

class HopJoiner
{
public:
    /// Symbols that two hops share, which settle the phase between them.
    static constexpr size_t overlap = 8;

    /// Adds those in `hop` to `found`.
    void join(const Samples& symbols, const PskFit& fit, Span hop, FoundSymbols& found)
    {
        const auto scale = static_cast<float>(fit.power > 0 ? 1 / std::sqrt(fit.power) : 0);
        std::vector<float> in_phase(symbols.size());
        for (size_t n = 0; n < symbols.size(); ++n)
            in_phase[n] = scale * (symbols[n] * std::conj(fit.carrier[n])).real();

        gr_complex shift;
        float agreement = 0;
        for (size_t n = 0; n < last_symbols_.size(); ++n) {
            const size_t again = hop.begin - overlap + n;
            shift += last_symbols_[n] * std::conj(symbols[again]);
            agreement += last_in_phase_[n] * in_phase[again];
        }
        shift = turn(std::arg(shift));
        for (auto n = static_cast<size_t>(hop.begin); n < static_cast<size_t>(hop.end); ++n) {
            found.symbols.push_back(symbols[n] * shift);
            found.in_phase.push_back(agreement < 0 ? -in_phase[n] : in_phase[n]);
        }
        last_symbols_.assign(found.symbols.end() - overlap, found.symbols.end());
        last_in_phase_.assign(found.in_phase.end() - overlap, found.in_phase.end());
    }

private:
    Samples last_symbols_;
    std::vector<float> last_in_phase_;
};

} // namespace gr::noncoherent
