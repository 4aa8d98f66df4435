// Version 2 of the frame format. docs/frame-format.md is its specification.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent::version2 {

constexpr uint32_t version = 2;

/// The header's fields, for a link that has this modem beside the modes.
class Header
{
public:
    explicit Header(Modem::sptr modem) : modem_(std::move(modem)), waveform_(modem_->waveform()) {}

    /// None if this scheme is not sent in this version.
    std::optional<FramePlan>
    plan(const FrameFormat& format, const Scheme& scheme, size_t payload_size) const;
    /// For a word of this version. A fault is that of one that has arrived undamaged.
    HeaderOutcome parse(const FrameFormat& format, uint32_t word) const;

private:
    std::optional<FramePlan>
    plan_of(const FrameFormat& format, uint32_t number, size_t payload_size) const;

    Modem::sptr modem_;
    std::string waveform_;
};

} // namespace gr::noncoherent::version2
