// The symbol link's transmitter as a block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/symbol_link.h>

namespace gr::noncoherent {

/// The symbols of each antenna to bursts. A tag "symbol_burst" starts a burst and gives its number;
/// without one the numbers count up. A burst that is cut short is filled with zeros.
class NONCOHERENT_API symbol_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_tx>;

    /// Bursts carry a length tag of this name or, if it is empty, "tx_sob" and "tx_eob". All
    /// samples are multiplied by `amplitude`.
    static sptr
    make(const SymbolLink::sptr& link, const std::string& length_tag = "", double amplitude = 1);

    /// From the next burst on.
    virtual void set_amplitude(double amplitude) = 0;

    /// Bursts that have been written in full.
    virtual uint64_t sent() const = 0;
};

} // namespace gr::noncoherent
