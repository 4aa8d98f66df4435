// The stream block that receives another transmitter's DPSK.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/dpsk.h>

namespace gr::noncoherent {

/// Somebody else's DPSK signal to bits: finds carrier and clock by feed-forward, with bounded
/// delay. Between bursts it gives random bits. Order 2 has an optional second output, of soft
/// symbols. The tags "carrier_hz" and "baud" say what was found.
class NONCOHERENT_API dpsk_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dpsk_receiver>;

    /// Rates and `carrier` are in hertz. The signal may lie anywhere in the band, and of several
    /// the one at `carrier` is taken. With `real` the input is audio. `padding` zeros follow
    /// the last bit of a finite stream, for blocks downstream that hold some back.
    static sptr make(const Dpsk::sptr& modem,
                     double samp_rate,
                     double baud,
                     double carrier = 0,
                     bool real = false,
                     int padding = 0);
};

} // namespace gr::noncoherent
