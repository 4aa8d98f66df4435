// A simulated fading channel between several antennas.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// A channel between several antennas. Each pair has mean power 1, and all paths are independent.
/// Times are in symbols, which here are the slots in which one antenna sends.
struct Fading {
    /// Samples per symbol.
    double sps = 1;
    /// The power of a steady part of each path over that of its fading part; 0 is Rayleigh.
    double rician_k = 0;
    /// The edge of the Jakes spectrum, or twice the RMS width of Watterson's, in cycles per symbol;
    /// 0 keeps the paths constant.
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
    /// "exponential", "tdl-a" to "tdl-e" or "watterson", and its RMS delay. With neither the
    /// channel is flat, and otherwise its first path is 8 samples late. The default profile is the
    /// first.
    std::string profile{};
    double delay_spread = 0;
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

    virtual uint64_t seed() const = 0;
    virtual bool has_run() const = 0;

    /// The length of the paths' impulse response.
    virtual size_t tap_count() const = 0;
    /// `taps` is null, or gets that response: by receive antenna, transmit antenna, sample and lag.
    virtual void
    process(const Inputs& in, size_t count, const Outputs& out, gr_complex* taps = nullptr) = 0;
};

} // namespace gr::noncoherent
