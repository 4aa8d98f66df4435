// Soft BPSK symbols to AX.25 frames.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent {

struct Ax25Frame {
    /// Without the check.
    std::vector<uint8_t> bytes;
    /// The number of the last symbol of its closing flag.
    uint64_t last_symbol = 0;
    /// How many symbols were changed to make it pass its check.
    unsigned repaired_symbols = 0;
};

/// Symbols to bits: NRZI, and then G3RUH's descrambler if it is wanted.
class LineDecoder
{
public:
    explicit LineDecoder(bool is_scrambled) : is_scrambled_(is_scrambled) {}
    bool decode(bool level);

private:
    bool is_scrambled_;
    bool last_level_ = false;
    /// The newest bit is the lowest.
    uint32_t history_ = 0;
};

/// Bits to frames: flags, stuffed zeros and the check of HDLC.
class HdlcDecoder
{
public:
    enum class Event { none, flag, frame };

    /// A frame is also a flag, and is in `frame()` until the next call.
    Event decode(bool bit);
    const std::vector<uint8_t>& frame() const { return frame_; }

private:
    Event close();

    unsigned ones_ = 0;
    bool is_open_ = false;
    size_t bits_ = 0;
    std::vector<uint8_t> bytes_;
    std::vector<uint8_t> frame_;
};

/// Gives each frame as its closing flag ends, where GNU Radio's deframer waits for more bits. The
/// symbols' sign does not matter.
class NONCOHERENT_API Ax25Deframer
{
public:
    /// With `repair`, a frame that fails its check is tried with its least reliable symbols
    /// changed.
    Ax25Deframer(bool is_scrambled, bool repair);

    std::vector<Ax25Frame> push(const float* symbols, size_t count);

private:
    void repair(std::vector<Ax25Frame>& frames) const;

    bool repairs_;
    LineDecoder line_;
    HdlcDecoder hdlc_;
    uint64_t taken_ = 0;
    /// The symbols since the last flag, unless they are too many for a frame; and the line before.
    std::vector<float> since_flag_;
    bool is_overlong_ = true;
    LineDecoder line_at_flag_;
};

} // namespace gr::noncoherent
