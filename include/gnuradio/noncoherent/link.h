// The packet link's settings and transmitter.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// The settings of a packet link, and its transmitter. Immutable.
class NONCOHERENT_API Link
{
public:
    using sptr = std::shared_ptr<Link>;

    static constexpr size_t max_payload = 4096;

    struct Settings {
        /// None picks the default modem.
        Modem::sptr modem;
        /// "conv", "none", or "ldpc:" and one of 1/5, 1/3, 1/2, 2/3, 3/4 and 5/6.
        std::string fec = "conv";
        /// Samples per symbol, 2 to 16.
        int sps = 2;
        /// Sends the sum of the modem's antennas, which take turns, from one.
        bool single_antenna = false;
        /// Empty, or a modulation and a code rate such as "16qam-1/2", or one of the short names
        /// "robust", "standard", "fast" and "fastest". A mode sets the modem and the code, so both
        /// must be left at their defaults.
        std::string mode{};
        /// 1 or 2 for a mode, or 0 for as many as the modem has. With 2, a short name stands for
        /// its full name, and the default is "4psk-1/2".
        int tx_antennas = 0;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);
    virtual ~Link() = default;

    /// With the default modem filled in, or the mode's modem and code.
    virtual const Settings& settings() const = 0;
    virtual size_t tx_antennas() const = 0;

    /// One burst, as the samples of each antenna. Refuses more than `max_payload` bytes.
    virtual std::vector<std::vector<gr_complex>> transmit(const uint8_t* payload,
                                                          size_t size) const = 0;
    /// The same for a packet that may be sent again, in a mode that has its full name. A receiver
    /// combines all such bursts of one payload. `redundancy_version` is from 0 to 3, and 0 at
    /// first.
    virtual std::vector<std::vector<gr_complex>>
    transmit(const uint8_t* payload, size_t size, int redundancy_version) const = 0;
};

} // namespace gr::noncoherent
