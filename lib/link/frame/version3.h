// Version 3 of the frame format. docs/frame-format.md is its specification.
#pragma once

#include "link/frame/format.h"

namespace gr::noncoherent::version3 {

constexpr uint32_t version = 3;

/// None if this scheme is not sent in this version.
std::optional<FramePlan> plan(const FrameFormat& format, const Scheme& scheme, size_t payload_size);

/// None for a word that this version never sends.
std::optional<FramePlan> parse(const FrameFormat& format, uint32_t word);

/// The header as the midamble repeats it.
uint32_t midamble_word(const FramePlan& plan);

} // namespace gr::noncoherent::version3
