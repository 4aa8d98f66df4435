// The packet link's transmitter as a block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/link.h>

namespace gr::noncoherent {

/// PDUs at the port "pdus" to bursts. A PDU's metadata becomes tags on its first sample.
class NONCOHERENT_API packet_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_tx>;

    /// Bursts carry a length tag of this name or, if it is empty, "tx_sob" and "tx_eob".
    /// A `peak` above 0 scales each burst so that its largest I or Q is that. `lead_in` samples
    /// of filler go before each burst that follows a pause, as all do that have a length tag or a
    /// "tx_time".
    static sptr make(const Link::sptr& link,
                     const std::string& length_tag = "",
                     double peak = 0,
                     int lead_in = 0);

    /// From the next burst on. It must have as many antennas.
    virtual void set_link(const Link::sptr& link) = 0;

    /// Bursts that have been written in full.
    virtual uint64_t sent() const = 0;
    /// Messages that were not sent: no PDU of bytes, too long, or beyond the queue's limit of a
    /// million PDUs or 256 MB. They are also logged.
    virtual uint64_t refused() const = 0;
};

} // namespace gr::noncoherent
