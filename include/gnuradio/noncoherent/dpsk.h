// The differential PSK modem.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Differential PSK, with multiple-symbol or decision-feedback detection.
class NONCOHERENT_API Dpsk : public Modem
{
public:
    using sptr = std::shared_ptr<Dpsk>;

    struct Settings {
        int order = 4;
        /// Samples observed for one decision; 2 is conventional detection.
        int window = 8;
        /// "msdd" or "feedback".
        std::string detector = "msdd";
        /// How phase steps are labelled: "gray", "natural", or "gnuradio" for the stock
        /// modulator's.
        std::string labels = "gray";
        /// Without one, every sample gives a symbol, as in the stock blocks, and the first is a
        /// guess.
        bool reference = true;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

} // namespace gr::noncoherent
