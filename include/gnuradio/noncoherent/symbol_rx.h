// The symbol link's receiver as a block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/symbol_link.h>

namespace gr::noncoherent {

/// The samples of each antenna to the symbols of one burst after another. The first symbol of each
/// has the tag "symbol_burst" with its number, and a tag for each other field of `SymbolBurst`.
class NONCOHERENT_API symbol_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_rx>;

    static sptr make(const SymbolLink::sptr& link, int rx_antennas = 1, Removal removal = {});

    /// From the next burst on.
    virtual void set_removal(Removal removal) = 0;

    /// As `SymbolReceiver::broken`.
    virtual uint64_t broken() const = 0;
};

} // namespace gr::noncoherent
