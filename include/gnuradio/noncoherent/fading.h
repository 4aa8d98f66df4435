// A simulated fading channel between several antennas.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// A flat channel between several antennas. Every path has mean power 1, and all are independent.
/// Times are in symbols, which here are the slots in which one antenna sends.
struct Fading {
    /// Samples per symbol.
    double sps = 1;
    /// The power of a steady part of each path over that of its fading part; 0 is Rayleigh.
    double rician_k = 0;
    /// The edge of the Jakes spectrum, in cycles per symbol; 0 keeps the paths constant.
    double doppler = 0;
    /// The paths are drawn anew after this time; 0 for never.
    double coherence = 0;
    /// Carrier offset, in cycles per symbol.
    double cfo = 0;
    /// After each round of the transmit antennas the offset moves by a uniform random step of at
    /// most half this: equation (43) of Gao et al.
    double cfo_walk = 0;
    /// One value for each receive antenna, or one for all.
    std::vector<gr_complexd> dc = {0};
    /// Variance of the complex noise in one sample.
    double noise_var = 0;
};

/// The seed fixes the output, however the input is cut.
class NONCOHERENT_API MimoChannel
{
public:
    /// Throws std::invalid_argument for a bad setting.
    static std::unique_ptr<MimoChannel>
    make(int tx_antennas, int rx_antennas, const Fading& fading, uint64_t seed = 0);
    virtual ~MimoChannel() = default;

    virtual size_t tx_antennas() const = 0;
    virtual size_t rx_antennas() const = 0;
    virtual const Fading& settings() const = 0;
    virtual void set_settings(const Fading& fading) = 0;

    virtual void process(const Inputs& in, size_t count, const Outputs& out) = 0;
};

} // namespace gr::noncoherent
