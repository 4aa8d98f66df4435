// What every frame format offers, and the list of the formats. A burst is a preamble, a header and
// a payload. Once the header is decoded the first two are known, and serve as training symbols.
#pragma once

#include "link/frame/modes.h"
#include "link/sync/preamble_correlator.h"
#include "link/sync/symbols.h"
#include "link/sync/tx_antennas.h"

#include <variant>

namespace gr::noncoherent {

using Bytes = std::vector<uint8_t>;

class FrameFormat;

/// How a payload is sent.
struct Scheme {
    const Modem* modem = nullptr;
    const Codec* codec = nullptr;
    /// Null for the link's own modem.
    const Mode* mode = nullptr;

    /// With `is_extended`, the header has an extension.
    static Scheme of(const Mode& mode, bool is_alamouti = false, bool is_extended = false);

    bool is_alamouti() const { return mode != nullptr && modem == mode->alamouti_modem.get(); }
    bool is_extended() const { return mode != nullptr && codec == &mode->extended_codec; }
    TxAntennas tx_antennas() const
    {
        return is_alamouti() ? TxAntennas::alamouti() : TxAntennas{modem->tx_antennas()};
    }
    /// The Es/N0 at which about 2% of long packets are lost on a flat channel. Without a mode it is
    /// an estimate, and may be up to 5 dB too low.
    double least_snr_db() const;
};

/// All that a header says: how to read the payload behind it.
struct FramePlan : Scheme {
    FramePlan(const FrameFormat& format,
              const Scheme& scheme,
              size_t payload_size,
              uint32_t header_word);

    const FrameFormat* format;
    size_t payload_size;
    /// The header's fields as one number. The payload's CRC covers it, and so vouches for the
    /// header's shorter check.
    uint32_t header_word;
    /// The number of the modem's blocks in the payload.
    size_t blocks;
    /// Those among them, if any, in whose place the training symbols come once more.
    Range midamble{};
    /// Whether this was read there. Nothing is then known of the burst's first symbols.
    bool is_from_midamble = false;

    size_t payload_symbols() const { return blocks * modem->block_len(); }
    /// The number of the payload's first symbol in the burst.
    size_t payload_start() const;
    size_t midamble_start() const { return payload_start() + midamble.first * modem->block_len(); }
    /// That of the training symbols that this was read from.
    size_t training_start() const { return is_from_midamble ? midamble_start() : 0; }
    /// From the first of the preamble to the last of the payload.
    size_t burst_symbols() const { return payload_start() + payload_symbols(); }
};

enum class HeaderFault { damaged, other_format, other_modem };
using HeaderOutcome = std::variant<FramePlan, HeaderFault>;

/// What the channel's gain is taken to do during a header.
enum class Gain { steady, fading };
enum class Scrambling { apply, undo };

/// One preamble and header, for one link's modem. Immutable.
class FrameFormat
{
public:
    virtual ~FrameFormat() = default;

    virtual const TrainingLayout& layout() const = 0;

    /// None if this scheme is not sent in this format.
    virtual std::optional<FramePlan> plan(const Scheme& scheme, size_t payload_size) const = 0;
    /// Those at `plan.training_start()`.
    virtual Samples training_symbols(const FramePlan& plan) const = 0;
    /// Works on the modem's blocks from `first_block` on, and when it is applied puts the midamble
    /// in place of its blocks. `out` may be `in`.
    virtual void scramble(const FramePlan& plan,
                          Scrambling direction,
                          size_t first_block,
                          size_t blocks,
                          const gr_complex* in,
                          gr_complex* out) const = 0;

    /// What looks for its preamble, in so many receive antennas together.
    virtual Correlators detectors(size_t rx_antennas) const = 0;
    /// From the symbols of preamble and header. By default both are as the layout says.
    virtual HeaderOutcome read_header(const Symbols& training, TxAntennas tx, Gain gain) const;
    /// From one LLR for each coded bit of the header. A plan that it returns is within every limit.
    virtual HeaderOutcome decode_header(const Llrs& llrs) const = 0;
    /// Whether the payload has known symbols that a receiver can go by.
    virtual bool has_pilots(const FramePlan& plan) const = 0;
};

using FrameFormats = std::vector<std::unique_ptr<FrameFormat>>;

/// Oldest first. A receiver listens for all.
FrameFormats frame_formats(const Modem::sptr& modem);

/// In the first format that has this scheme, if any has.
std::optional<FramePlan>
plan_in(const FrameFormats& formats, const Scheme& scheme, size_t payload_size);

inline size_t FramePlan::payload_start() const
{
    return format->layout().blank.size() + modem->reference_len();
}

/// No more of a payload's symbols come before its midamble. Fades are then independent at both
/// trainings even from a vehicle, and a receiver need keep no more of the past.
constexpr size_t farthest_midamble = 2048;

/// A burst ends in silence, so that a receiver can finish it with no samples after it: a few
/// symbols, and more for a sample clock that is up to 250 ppm slow.
constexpr size_t least_guard_symbols = 4;
constexpr size_t clock_guard_symbols(size_t burst_symbols) { return burst_symbols / 4000; }
constexpr size_t guard_symbols(size_t burst_symbols)
{
    return least_guard_symbols + clock_guard_symbols(burst_symbols);
}

} // namespace gr::noncoherent
