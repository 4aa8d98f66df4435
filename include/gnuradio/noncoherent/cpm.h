// The modem for continuous phase modulation.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Continuous phase modulation, detected coherently by the Viterbi algorithm. A block is one
/// symbol. The samples are those of GNU Radio's CPM modulator, and the defaults are MSK.
class NONCOHERENT_API Cpm : public Modem
{
public:
    using sptr = std::shared_ptr<Cpm>;

    struct Settings {
        int order = 2;
        /// The modulation index, a fraction with a denominator up to 32.
        double index = 0.5;
        /// The frequency pulse: "rect", "cosine", "spectral-cosine", "tamed" or "gaussian".
        std::string pulse = "rect";
        /// In symbols.
        int pulse_len = 1;
        /// The time-bandwidth product of "gaussian", or the roll-off of "spectral-cosine".
        double beta = 0.3;
        int sps = 4;
        /// Symbols that a decision waits for; 0 picks enough for the trellis.
        int delay = 0;
        /// The angle of the channel's gain, in radians. Only LLRs need its size.
        double phase = 0;
        double gain = 1;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

} // namespace gr::noncoherent
