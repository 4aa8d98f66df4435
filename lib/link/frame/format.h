// What every frame format offers, and the list of the formats. A burst is a preamble, a header and
// a payload. Once the header is decoded the first two are known, and serve as training symbols.
#pragma once

#include "antennas.h"
#include "fec/codec.h"

#include <optional>
#include <variant>

namespace gr::noncoherent {

using Bytes = std::vector<uint8_t>;

class FrameFormat;

/// The preamble and the header are pi/2-BPSK, and the transmit antennas take turns in them.
struct TrainingLayout {
    size_t antennas = 1;
    /// In symbols of each antenna. Both are multiples of 16, and the preamble has at least 32.
    size_t preamble_len = 0;
    size_t header_len = 0;
    /// The preamble's bit in each symbol.
    Bits preamble;
    /// The training symbols, if every coded bit of the header were 0.
    Samples blank;
};

/// All that a header says: how to read the payload behind it.
struct FramePlan {
    const FrameFormat* format = nullptr;
    const Modem* modem = nullptr;
    const Codec* codec = nullptr;
    size_t payload_size = 0;
    /// Of the modem.
    size_t blocks = 0;

    size_t payload_symbols() const { return blocks * modem->block_len(); }
    /// From the first of the preamble to the last of the payload.
    size_t burst_symbols() const;
};

enum class HeaderFault { damaged, other_format, other_modem };

struct DecodedPayload {
    Bytes bytes;
    bool crc_ok = false;
    /// What the codec believes of the modem's bits. Empty if it has no soft output.
    Llrs modem_llrs;
};

/// One version of the format, for one link's modem. Immutable.
class FrameFormat
{
public:
    virtual ~FrameFormat() = default;

    virtual const TrainingLayout& layout() const = 0;

    /// None if its header cannot name this code.
    virtual std::optional<FramePlan> plan(const Codec& codec, size_t payload_size) const = 0;
    virtual Samples training_symbols(const FramePlan& plan) const = 0;
    /// From one LLR for each coded bit of the header. A plan that it returns is within every limit.
    virtual std::variant<FramePlan, HeaderFault> decode_header(const Llrs& llrs) const = 0;

    /// The bits that the modem sends, and back from their LLRs.
    virtual Bits encode_payload(const FramePlan& plan, const uint8_t* payload) const = 0;
    virtual DecodedPayload decode_payload(const FramePlan& plan, Llrs llrs) const = 0;
    /// The same from hard decisions, for a plan whose code corrects no errors.
    virtual DecodedPayload check_payload(const FramePlan& plan, Bits decisions) const = 0;

    /// Scrambles the modem's blocks from `first_block` on, or undoes that. `out` may be `in`.
    virtual void scramble_symbols(const FramePlan& plan,
                                  size_t first_block,
                                  size_t blocks,
                                  const gr_complex* in,
                                  gr_complex* out) const = 0;
};

using FrameFormats = std::vector<std::unique_ptr<FrameFormat>>;

/// Oldest first. A receiver listens for all, and a transmitter takes the first that has its code.
FrameFormats frame_formats(const Modem::sptr& modem);

inline size_t FramePlan::burst_symbols() const
{
    return format->layout().blank.size() + modem->reference_len() + payload_symbols();
}

/// A burst ends in silence, so that a receiver can finish it with no samples after it: a few
/// symbols, and more for a sample clock that is up to 250 ppm slow.
constexpr size_t least_guard_symbols = 4;
constexpr size_t clock_guard_symbols(size_t burst_symbols) { return burst_symbols / 4000; }

/// Turns a quarter of a cycle from each symbol to the next, and a half more for a 1.
Samples pi_over_2_bpsk(const Bits& bits);

} // namespace gr::noncoherent
