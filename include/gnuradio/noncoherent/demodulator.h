// The stream block that demodulates with any modem.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// The samples of each receive antenna to bits or LLRs. An optional second output has the
/// modem's channel estimate for each block, and a third its frequency estimate.
class NONCOHERENT_API demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demodulator>;

    /// A tag named `align_tag` starts a new transmission; an unfinished block is dropped.
    /// `input` is "samples", or what a `dc_transform` with the modem's basis makes of them:
    /// "transform" or, if it is orthonormal, "phasors".
    static sptr make(const Modem::sptr& modem,
                     bool soft = false,
                     double noise_var = 1,
                     const std::string& align_tag = "",
                     int rx_antennas = 1,
                     const std::string& input = "samples");

    /// The variance of the complex noise in one sample. Only soft output uses it.
    virtual void set_noise_var(double noise_var) = 0;
};

} // namespace gr::noncoherent
