// The block PSK modem of Hsu and Anastasopoulos.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// PSK in blocks of unknown phase, behind one pilot; or of unknown phase and frequency, behind two.
///
/// C.-H. Hsu and A. Anastasopoulos, "Design and Analysis of Joint Data Detection and
/// Frequency/Phase Estimation Algorithms".
class NONCOHERENT_API BlockPsk : public Modem
{
public:
    using sptr = std::shared_ptr<BlockPsk>;

    struct Settings {
        int block_len = 8;
        int order = 2;
        /// "glrt", "uniform", "pilot" or "exhaustive".
        std::string detector = "glrt";
        /// The largest carrier offset, in cycles per sample; 0 for a constant phase.
        double max_cfo = 0;
        /// The energy of each pilot, over that of a data symbol.
        double pilot_energy = 1;
        /// For "uniform": the frequency estimator, "fft" or "lr", and the sizes of the grid, where
        /// 0 picks that of Hsu and Anastasopoulos.
        std::string estimator = "fft";
        int phase_samples = 0;
        int cfo_samples = 0;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

} // namespace gr::noncoherent
