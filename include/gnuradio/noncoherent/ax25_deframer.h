// The stream block that finds AX.25 frames in soft symbols.
#pragma once

#include <gnuradio/noncoherent/api.h>
#include <gnuradio/sync_block.h>

namespace gr::noncoherent {

/// Soft BPSK symbols to PDUs on the port "pdus", each as soon as its closing flag has come.
class NONCOHERENT_API ax25_deframer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ax25_deframer>;

    /// `g3ruh` undoes that scrambler. With `repair`, a frame that fails its check is tried with its
    /// least reliable symbols changed, and its metadata says "repaired" if it then passes.
    static sptr make(bool g3ruh = false, bool repair = false);
};

} // namespace gr::noncoherent
