// A block that lets a slow display catch short bursts.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/api.h>

namespace gr::noncoherent {

/// Of every `interval` samples, passes on only the `length` in a row that have the most power
/// beside DC. They are repeated to fill 32768 samples, which a Frequency Sink needs for an update.
/// Tags are dropped.
class NONCOHERENT_API keep_loudest : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<keep_loudest>;

    /// The stream is cut into pieces of `length`, and `interval` is rounded up to whole pieces.
    static sptr make(int length = 512, int interval = 300'000);
};

} // namespace gr::noncoherent
