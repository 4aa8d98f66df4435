// The packet link's receiver as a block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

/// Samples to PDUs at the port "pdus". Their metadata holds the fields of `Packet`.
///
/// Two optional ports give a PDU for every burst, failed ones too, with its measurements as
/// metadata. "symbols" has its equalised symbols, and "measurements" the SNR of the latest bursts,
/// up to 100.
class NONCOHERENT_API packet_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_rx>;

    /// With `keep_damaged`, payloads that fail their CRC are sent too, and every PDU has "crc_ok".
    static sptr make(const Link::sptr& link,
                     int rx_antennas = 1,
                     const Search& search = {},
                     const Pace& pace = {},
                     bool keep_damaged = false);

    virtual Counters counters() const = 0;
};

} // namespace gr::noncoherent
