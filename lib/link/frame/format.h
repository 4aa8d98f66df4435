// What every frame format offers, and the list of the formats. A burst is a preamble, a header and
// a payload. Once the header is decoded the first two are known, and serve as training symbols.
#pragma once

#include "antennas.h"
#include "link/frame/modes.h"

#include <optional>
#include <variant>

namespace gr::noncoherent {

using Bytes = std::vector<uint8_t>;

class FrameFormat;

/// pi/2-BPSK: a quarter of a cycle from each symbol to the next, and a half more for a 1.
Samples quarter_turn_bpsk(const Bits& bits);

/// The preamble and the header are pi/2-BPSK, and the transmit antennas take turns in them.
struct TrainingLayout {
    size_t antennas = 1;
    /// In symbols of each antenna. Both are multiples of 16, and the preamble has at least 32.
    size_t preamble_len = 0;
    size_t header_len = 0;
    /// Each antenna sends each coded bit of the header so many times in a row.
    size_t header_repeats = 1;
    /// If not 0, each antenna's preamble is one word of this length, again and again, at times
    /// negated.
    size_t period = 0;
    /// The preamble's bit in each symbol.
    Bits preamble;
    /// The training symbols, if every coded bit of the header were 0.
    Samples blank;

    /// The training symbols with this header, whose bits are repeated and then scrambled.
    Samples symbols_with(const Bits& coded_header) const;
};

/// How a payload is sent.
struct Scheme {
    const Modem* modem = nullptr;
    const Codec* codec = nullptr;
    /// Null for the link's own modem.
    const Mode* mode = nullptr;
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

    size_t payload_symbols() const { return blocks * modem->block_len(); }
    /// From the first of the preamble to the last of the payload.
    size_t burst_symbols() const;
};

enum class HeaderFault { damaged, other_format, other_modem };

/// One preamble and header, for one link's modem. Immutable.
class FrameFormat
{
public:
    virtual ~FrameFormat() = default;

    virtual const TrainingLayout& layout() const = 0;

    /// None if this scheme is not sent in this format.
    virtual std::optional<FramePlan> plan(const Scheme& scheme, size_t payload_size) const = 0;
    virtual Samples training_symbols(const FramePlan& plan) const = 0;
    /// From one LLR for each coded bit of the header. A plan that it returns is within every limit.
    virtual std::variant<FramePlan, HeaderFault> decode_header(const Llrs& llrs) const = 0;
};

using FrameFormats = std::vector<std::unique_ptr<FrameFormat>>;

/// Oldest first. A receiver listens for all.
FrameFormats frame_formats(const Modem::sptr& modem);

/// In the first format that has this scheme, if any has.
std::optional<FramePlan>
plan_in(const FrameFormats& formats, const Scheme& scheme, size_t payload_size);

inline size_t FramePlan::burst_symbols() const
{
    return format->layout().blank.size() + modem->reference_len() + payload_symbols();
}

/// A burst ends in silence, so that a receiver can finish it with no samples after it: a few
/// symbols, and more for a sample clock that is up to 250 ppm slow.
constexpr size_t least_guard_symbols = 4;
constexpr size_t clock_guard_symbols(size_t burst_symbols) { return burst_symbols / 4000; }
constexpr size_t guard_symbols(size_t burst_symbols)
{
    return least_guard_symbols + clock_guard_symbols(burst_symbols);
}

} // namespace gr::noncoherent
