// A block that lets a slow display catch short bursts.
#pragma once

#include <gnuradio/noncoherent/api.h>
#include <gnuradio/sync_block.h>

namespace gr::noncoherent {

/// Of every `interval` samples, the `length` in a row that have the most power beside DC become a
/// PDU at the port "pdus".
class NONCOHERENT_API keep_loudest : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<keep_loudest>;

    /// The stream is cut into pieces of `length`, and `interval` is rounded up to whole pieces.
    static sptr make(int length = 512, int interval = 300'000);
};

} // namespace gr::noncoherent
