// Chung's DC-free phasor block modem.
#pragma once

#include <gnuradio/noncoherent/basis_choice.h>
#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Phasor block modulation: PSK on a DC-free basis, immune to DC, gain and phase in every block.
///
/// C.-D. Chung, "Noncoherent Block Detection in the Presence of DC Offset", IEEE Trans.
/// Wireless Commun., 2006.
class NONCOHERENT_API PhasorBlock : public Modem
{
public:
    using sptr = std::shared_ptr<PhasorBlock>;

    struct Settings {
        int block_len = 16;
        int order = 4;
        BasisChoice basis = "difference";
        /// "glrt", "iterative" or "exhaustive".
        std::string detector = "glrt";
        /// Rounds of the iterative detector.
        int iterations = 3;
        /// Bits label each phase against the "pilot", or the "steps" between neighbours.
        std::string labels = "pilot";
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
    /// The orthonormal basis, one row a phasor. The first carries the pilot.
    virtual Matrix basis_vectors() const = 0;
};

} // namespace gr::noncoherent
