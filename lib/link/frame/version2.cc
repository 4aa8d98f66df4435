// The header of a version 2 burst. It is released, and never changes.
#include "link/frame/version2.h"

#include "link/frame/payload.h"

#include <gnuradio/noncoherent/link.h>

#include <array>

namespace gr::noncoherent::version2 {
namespace {

constexpr unsigned scheme_bits = 4;
constexpr unsigned size_bits = 13;
constexpr unsigned check_bits = 12;

/// These modes are the schemes from 0, and these codes, with the link's own modem, those from 8.
constexpr std::array<std::string_view, 4> mode_names{"robust", "standard", "fast", "fastest"};
constexpr uint32_t first_own_scheme = 8;
constexpr std::array<std::string_view, 6> own_codecs{"ldpc:1/5", "ldpc:1/3", "ldpc:1/2",
                                                     "ldpc:2/3", "ldpc:3/4", "ldpc:5/6"};

} // namespace

std::optional<FramePlan>
Header::plan(const FrameFormat& format, const Scheme& scheme, size_t payload_size) const
{
    for (uint32_t number = 0; number < 1U << scheme_bits; ++number)
        if (auto plan = plan_of(format, number, payload_size))
            if (plan->mode == scheme.mode && plan->codec == scheme.codec && !scheme.is_alamouti())
                return plan;
    return std::nullopt;
}

HeaderOutcome Header::parse(const FrameFormat& format, uint32_t word) const
{
    const uint32_t fields = word >> check_bits;
    const uint32_t size = fields % (1U << size_bits);
    const uint32_t number = (fields >> size_bits) % (1U << scheme_bits);
    const auto plan = size <= Link::max_payload ? plan_of(format, number, size) : std::nullopt;
    if (plan && plan->header_word == word)
        return *plan;
    return plan && plan->mode == nullptr ? HeaderFault::other_modem : HeaderFault::other_format;
}

/// None for a scheme that this version does not have.
std::optional<FramePlan>
Header::plan_of(const FrameFormat& format, uint32_t number, size_t payload_size) const
{
    Scheme scheme;
    if (number < mode_names.size())
        scheme = Scheme::of(mode_named(mode_names.at(number)));
    else if (number >= first_own_scheme && number - first_own_scheme < own_codecs.size())
        scheme = {modem_.get(), &codec_named(own_codecs.at(number - first_own_scheme))};
    else
        return std::nullopt;
    const uint32_t fields = (version << scheme_bits | number) << size_bits | payload_size;
    // The check covers the modem, so no field need name it.
    const size_t text_size = scheme.mode == nullptr ? waveform_.size() : 0;
    const uint32_t check = crc_after(fields, waveform_.data(), text_size) % (1U << check_bits);
    return FramePlan(format, scheme, payload_size, fields << check_bits | check);
}

} // namespace gr::noncoherent::version2
