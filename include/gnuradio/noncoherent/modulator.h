// The stream block that modulates with any modem.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Bits, one an item, to the samples of each transmit antenna.
class NONCOHERENT_API modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<modulator>;

    /// A tag named `align_tag` starts a new transmission; an unfinished block is padded with zeros.
    static sptr make(const Modem::sptr& modem, const std::string& align_tag = "");
};

} // namespace gr::noncoherent
