// The packet link's receiver, and what it returns.
#pragma once

#include <gnuradio/noncoherent/link.h>

namespace gr::noncoherent {

/// A payload, and what its burst showed of the channel.
struct Packet {
    std::vector<uint8_t> payload;
    /// Index of the burst's first sample in the stream.
    uint64_t start = 0;
    /// Mean carrier offset, in cycles per symbol.
    double cfo = 0;
    /// Mean DC on the first antenna, in the units of the samples.
    gr_complex dc;
    /// RMS of the signal, in the units of the samples.
    double amplitude = 0;
    /// Es/N0.
    double snr_db = 0;
    /// False only from a receiver that keeps damaged packets; the estimates are then rough.
    bool crc_ok = true;
    /// The mode that it was sent in. Empty if it came with the receiver's own modem.
    std::string mode{};
    /// Whether its spectrum arrived the wrong way round, as when I and Q are swapped.
    bool mirrored = false;
};

/// Each burst is counted in `bursts`, and by what became of it. A failure count falls again when a
/// later reading rescues the burst.
struct Counters {
    uint64_t bursts = 0;
    uint64_t header_failures = 0;
    /// Sent in a later frame format or, rarely, damaged yet passing the header's check.
    uint64_t other_format = 0;
    /// Sent with another modem than the receiver's.
    uint64_t other_modem = 0;
    uint64_t crc_failures = 0;
    uint64_t packets = 0;
    /// Of the CRC failures, those that were given up early to keep up with a live stream.
    uint64_t shed = 0;
};

/// For a signal that may lie far from the centre of the samples.
struct Search {
    static constexpr double widest_range = 100;
    static constexpr double most_sps = 10'000;

    /// How far, in cycles per symbol: hertz over the symbol rate. At most half of `sps`.
    double range = 0;
    /// Samples per symbol in the input, whole or not; 0 for the link's.
    double sps = 0;
};

/// How a receiver keeps up with its samples.
struct Pace {
    static constexpr int most_threads = 64;

    /// Threads that decode the bursts of one call; no result depends on their number. One is used
    /// for a call of under 16,384 samples, counted over all the channels of a `Search`.
    int threads = 1;
    /// Samples a second of a stream that does not wait, or 0. While the receiver is behind, it
    /// gives each burst only its cheapest try, so results then depend on the processor.
    double live_rate = 0;
};

/// Finds and decodes bursts in a stream, in bounded memory. Without a `live_rate`, how the stream
/// is cut into calls never changes the result.
class NONCOHERENT_API Receiver
{
public:
    /// Throws std::invalid_argument for a bad setting. There may be 1 to 8 antennas.
    /// With `keep_damaged`, payloads that fail their CRC are returned too.
    static std::unique_ptr<Receiver> make(const Link::sptr& link,
                                          int rx_antennas = 1,
                                          bool keep_damaged = false,
                                          const Search& search = {},
                                          const Pace& pace = {});
    virtual ~Receiver() = default;

    virtual size_t antennas() const = 0;

    /// Takes `count` more samples of each antenna, and returns the packets that they complete.
    virtual std::vector<Packet> push(const Inputs& samples, size_t count) = 0;
    /// Stops waiting for the rest of an unfinished burst, and returns the packets behind it.
    virtual std::vector<Packet> flush() = 0;

    virtual Counters counters() const = 0;
};

} // namespace gr::noncoherent
