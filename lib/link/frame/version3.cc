// The header of a version 3 burst, and where its midamble lies. They are released, and never
// change.
#include "link/frame/version3.h"

#include "link/frame/periodic.h"

#include <gnuradio/noncoherent/link.h>

#include <boost/crc.hpp>

#include <array>

namespace gr::noncoherent::version3 {
namespace {

constexpr unsigned mode_bits = 4;
constexpr unsigned size_bits = 13;
constexpr unsigned flag_bits = 3;
constexpr unsigned check_bits = 9;

constexpr uint32_t alamouti_flag = 4;
constexpr uint32_t extension_flag = 2;
constexpr uint32_t midamble_flag = 1;

/// By their numbers in the header.
constexpr std::array<std::string_view, 14> mode_names{
    "4psk-1/5",  "4psk-1/4",  "4psk-1/3",  "4psk-1/2",  "4psk-2/3",  "4psk-3/4",  "16qam-1/2",
    "16qam-3/5", "16qam-2/3", "16qam-3/4", "16qam-5/6", "64qam-2/3", "64qam-3/4", "64qam-5/6"};

/// A payload has a midamble if it is at least so many times as long, which costs under 0.9 dB.
constexpr size_t least_payload_trainings = 4;

uint32_t with_check(uint32_t fields)
{
    // Found by search: it catches all of the code's likeliest errors.
    constexpr unsigned polynomial = 0x04D;
    boost::crc_basic<check_bits> crc(polynomial, (1U << check_bits) - 1);
    for (unsigned bit = periodic::header_bits - check_bits; bit-- > 0;)
        crc.process_bit((fields >> bit & 1U) != 0);
    return fields << check_bits | crc.checksum();
}

} // namespace

std::optional<FramePlan> plan(const FrameFormat& format, const Scheme& scheme, size_t payload_size)
{
    const auto* name = scheme.mode != nullptr
                           ? std::find(mode_names.begin(), mode_names.end(), scheme.mode->name)
                           : mode_names.end();
    if (name == mode_names.end())
        return std::nullopt;
    const auto number = static_cast<uint32_t>(name - mode_names.begin());
    const uint32_t flags =
        (scheme.is_alamouti() ? alamouti_flag : 0) | (scheme.is_extended() ? extension_flag : 0);
    const uint32_t fields = ((version << mode_bits | number) << size_bits | payload_size)
                            << flag_bits;
    FramePlan plan(format, scheme, payload_size, with_check(fields | flags));

    const size_t training = format.layout().blank.size();
    const size_t block_len = scheme.modem->block_len();
    if (plan.payload_symbols() >= least_payload_trainings * training) {
        plan.midamble = {std::min(plan.blocks, farthest_midamble / block_len),
                         divide_up(training, block_len)};
        plan.blocks += plan.midamble.count;
    }
    return plan;
}

std::optional<FramePlan> parse(const FrameFormat& format, uint32_t word)
{
    const uint32_t fields = word >> check_bits;
    const uint32_t size = (fields >> flag_bits) % (1U << size_bits);
    const uint32_t number = (fields >> (flag_bits + size_bits)) % (1U << mode_bits);
    if (word != with_check(fields) || fields >> (flag_bits + size_bits + mode_bits) != version ||
        number >= mode_names.size() || size > Link::max_payload)
        return std::nullopt;
    FramePlan found =
        *plan(format,
              Scheme::of(mode_named(mode_names.at(number)), (fields & alamouti_flag) != 0,
                         (fields & extension_flag) != 0),
              size);
    found.is_from_midamble = (fields & midamble_flag) != 0;
    if (found.is_from_midamble && found.midamble.count == 0)
        return std::nullopt;
    return found;
}

uint32_t midamble_word(const FramePlan& plan)
{
    return with_check(plan.header_word >> check_bits | midamble_flag);
}

} // namespace gr::noncoherent::version3
