// The simulated fading channel as a stream block.
#pragma once

#include <gnuradio/noncoherent/fading.h>
#include <gnuradio/sync_block.h>

namespace gr::noncoherent {

/// A `MimoChannel` on streams. The tags of the first input go to every output.
class NONCOHERENT_API mimo_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<mimo_channel>;

    static sptr
    make(int tx_antennas, int rx_antennas, const Fading& fading = {}, uint64_t seed = 0);

    virtual Fading settings() const = 0;
    virtual void set_settings(const Fading& fading) = 0;
};

} // namespace gr::noncoherent
