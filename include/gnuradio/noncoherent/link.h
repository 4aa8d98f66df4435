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
        /// "conv" or "none".
        std::string fec = "conv";
        /// Samples a symbol, 2 to 16.
        int sps = 2;
        /// Sends the sum of the modem's antennas, which take turns, from one.
        bool single_antenna = false;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);
    virtual ~Link() = default;

    /// With the default modem filled in.
    virtual const Settings& settings() const = 0;
    virtual size_t tx_antennas() const = 0;

    /// One burst, as the samples of each antenna. Refuses more than `max_payload` bytes.
    virtual std::vector<std::vector<gr_complex>> transmit(const uint8_t* payload,
                                                          size_t size) const = 0;
};

} // namespace gr::noncoherent
