// The layers of AX.25 below its frames, and a second try at a frame that fails.
#include "continuous/ax25.h"

#include "continuous/likely_errors.h"

#include <boost/crc.hpp>

#include <cmath>
#include <utility>

namespace gr::noncoherent {
namespace {

/// Both count the check. The least is two short of AX.25's shortest frame, and the most is more
/// than any known satellite sends.
constexpr size_t least_frame_bytes = 15;
constexpr size_t most_frame_bytes = 2048;
constexpr size_t check_bytes = 2;
/// Stuffing adds at most one bit to five.
constexpr size_t most_frame_symbols = (most_frame_bytes + 1) * 8 * 6 / 5;

constexpr uint8_t flag = 0x7E;
constexpr unsigned ones_before_stuffing = 5;
constexpr unsigned ones_in_flag = 6;

bool passes_check(const std::vector<uint8_t>& bytes)
{
    const size_t length = bytes.size() - check_bytes;
    boost::crc_optimal<16, 0x1021, 0xFFFF, 0xFFFF, true, true> check;
    check.process_bytes(bytes.data(), length);
    return check.checksum() == (bytes[length] | bytes[length + 1] << 8U);
}

} // namespace

bool LineDecoder::decode(bool level)
{
    const bool is_unchanged = level == last_level_;
    last_level_ = level;
    history_ = history_ << 1U | static_cast<uint32_t>(is_unchanged);
    // G3RUH's polynomial is 1 + x^12 + x^17.
    return ((is_scrambled_ ? history_ ^ history_ >> 12U ^ history_ >> 17U : history_) & 1U) != 0;
}

HdlcDecoder::Event HdlcDecoder::decode(bool bit)
{
    const unsigned ones_before = std::exchange(ones_, bit ? std::min(ones_, ones_in_flag) + 1 : 0);
    if (!bit && ones_before == ones_in_flag)
        return close();
    if (ones_ > ones_in_flag || bytes_.size() > most_frame_bytes + 1)
        is_open_ = false;
    if (is_open_ && (bit || ones_before != ones_before_stuffing)) {
        if (bits_ % 8 == 0)
            bytes_.push_back(0);
        bytes_.back() |= static_cast<unsigned>(bit) << bits_++ % 8;
    }
    return Event::none;
}

HdlcDecoder::Event HdlcDecoder::close()
{
    // All of the flag but its last bit has been taken for data.
    const bool is_whole = is_open_ && bits_ % 8 == 7 && bytes_.size() > least_frame_bytes;
    frame_.swap(bytes_);
    bytes_.clear();
    bits_ = 0;
    is_open_ = true;
    if (!is_whole)
        return Event::flag;
    frame_.pop_back();
    if (!passes_check(frame_))
        return Event::flag;
    frame_.resize(frame_.size() - check_bytes);
    return Event::frame;
}

Ax25Deframer::Ax25Deframer(bool is_scrambled, bool repair)
    : repairs_(repair), line_(is_scrambled), line_at_flag_(is_scrambled)
{
}

std::vector<Ax25Frame> Ax25Deframer::push(const float* symbols, size_t count)
{
    std::vector<Ax25Frame> frames;
    for (size_t n = 0; n < count; ++n, ++taken_) {
        is_overlong_ = is_overlong_ || since_flag_.size() > most_frame_symbols;
        if (repairs_ && !is_overlong_)
            since_flag_.push_back(std::isfinite(symbols[n]) ? symbols[n] : 0);
        const HdlcDecoder::Event event = hdlc_.decode(line_.decode(symbols[n] > 0));
        if (event == HdlcDecoder::Event::none)
            continue;
        if (event == HdlcDecoder::Event::frame)
            frames.push_back({hdlc_.frame(), taken_});
        else if (!is_overlong_ && since_flag_.size() > 8 * least_frame_bytes)
            repair(frames);
        since_flag_.clear();
        is_overlong_ = false;
        line_at_flag_ = line_;
    }
    return frames;
}

/// A change may bring back a flag, and so more than one frame.
void Ax25Deframer::repair(std::vector<Ax25Frame>& frames) const
{
    HdlcDecoder after_flag;
    for (unsigned position = 0; position < 8; ++position)
        after_flag.decode((flag >> position & 1U) != 0);
    const size_t known = frames.size();
    for (const ErrorPattern& wrong : likely_errors(since_flag_)) {
        LineDecoder line = line_at_flag_;
        HdlcDecoder hdlc = after_flag;
        auto next_wrong = wrong.begin();
        for (size_t n = 0; n < since_flag_.size(); ++n) {
            const bool is_wrong = next_wrong != wrong.end() && *next_wrong == n;
            next_wrong += is_wrong ? 1 : 0;
            if (hdlc.decode(line.decode((since_flag_[n] > 0) != is_wrong)) ==
                HdlcDecoder::Event::frame)
                frames.push_back({hdlc.frame(), taken_ + 1 + n - since_flag_.size(),
                                  static_cast<unsigned>(wrong.size())});
        }
        if (frames.size() > known)
            return;
    }
}

} // namespace gr::noncoherent
