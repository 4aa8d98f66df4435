// Bursts that carry any symbols to another radio, for modems that find no timing themselves.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// The settings that both ends share, and the transmitter. Immutable.
class NONCOHERENT_API SymbolLink
{
public:
    using sptr = std::shared_ptr<SymbolLink>;

    static constexpr int max_length = 1 << 18;
    static constexpr int streams = 16;

    struct Settings {
        /// Symbols in a burst, on each antenna.
        int length = 0;
        /// Samples per symbol, 2 to 16.
        int sps = 2;
        int tx_antennas = 1;
        /// Empty for ours. Or else the symbols of each antenna, and then a burst is only these and
        /// the payload.
        std::vector<std::vector<gr_complex>> preamble{};
        /// Of the root raised cosine, 0.05 to 1.
        double rolloff = 0.35;
        /// A receiver passes over the bursts of other streams, so links can take turns on a radio.
        int stream = 0;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);
    virtual ~SymbolLink() = default;

    virtual const Settings& settings() const = 0;
    /// Samples in a burst, on each antenna.
    virtual size_t burst_len() const = 0;

    /// Reads `length` symbols of each antenna, and returns one burst as the samples of each.
    virtual std::vector<std::vector<gr_complex>> transmit(const Inputs& symbols,
                                                          uint32_t number) const = 0;
};

/// The symbols of one burst, and what it showed of the channel.
struct SymbolBurst {
    /// Of each receive antenna, in the units of the samples.
    std::vector<std::vector<gr_complex>> symbols;
    /// The sender's or, with a user's preamble, the count of the bursts before it.
    uint32_t number = 0;
    /// Index of the burst's first sample in the stream.
    int64_t start = 0;
    /// In cycles per symbol.
    double cfo = 0;
    /// Mean DC on the first antenna.
    gr_complex dc;
    /// RMS of the known symbols as they arrived, and their Es/N0, over all receive antennas.
    double amplitude = 0;
    double snr_db = 0;
};

/// The radio's faults that a receiver takes out of the symbols. All others stay in.
/// Aligned, so that Clang needs no library to make it atomic.
struct alignas(2) Removal {
    bool dc = false;
    /// DC then stays at 0 Hz, as if the radio had been retuned.
    bool cfo = false;
};

/// Finds bursts in a stream, in bounded memory. How the stream is cut into calls never changes the
/// result.
class NONCOHERENT_API SymbolReceiver
{
public:
    /// Throws std::invalid_argument for a bad setting. There may be 1 to 8 antennas.
    static std::unique_ptr<SymbolReceiver>
    make(const SymbolLink::sptr& link, int rx_antennas = 1, Removal removal = {});
    virtual ~SymbolReceiver() = default;

    virtual size_t antennas() const = 0;
    /// From the next burst on.
    virtual void set_removal(Removal removal) = 0;

    /// Takes `count` more samples of each antenna, and returns the bursts that they complete.
    virtual std::vector<SymbolBurst> push(const Inputs& samples, size_t count) = 0;
    /// Stops waiting for more samples, and returns the whole bursts that it still holds.
    virtual std::vector<SymbolBurst> flush() = 0;

    /// Bursts that began but did not end where they should, as when a radio loses samples.
    virtual uint64_t broken() const = 0;
    /// In words, how the latest burst that this link cannot carry differed. Empty if none has.
    virtual std::string mismatch() const = 0;
};

} // namespace gr::noncoherent
