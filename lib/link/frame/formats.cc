// The registry of frame formats, and the modulation that their preambles and headers share.
#include "fec/scrambler.h"
#include "link/frame/version1.h"
#include "link/frame/version2.h"

#include <array>

namespace gr::noncoherent {

FrameFormats frame_formats(const Modem::sptr& modem)
{
    FrameFormats formats;
    version1::add_format(modem, formats);
    version2::add_formats(modem, formats);
    return formats;
}

std::optional<FramePlan>
plan_in(const FrameFormats& formats, const Scheme& scheme, size_t payload_size)
{
    for (const auto& format : formats)
        if (auto plan = format->plan(scheme, payload_size))
            return plan;
    return std::nullopt;
}

Samples TrainingLayout::symbols_with(const Bits& coded_header) const
{
    Bits header;
    header.reserve(header_len * antennas);
    for (const uint8_t bit : coded_header)
        header.insert(header.end(), header_repeats * antennas, bit);
    Bits bits = scramble(std::move(header));
    bits.insert(bits.begin(), preamble.begin(), preamble.end());

    // A quarter of a cycle from each symbol to the next, and a half more for a 1.
    constexpr std::array<gr_complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    Samples symbols(bits.size(), 0);
    for (size_t n = 0; n < bits.size(); ++n)
        symbols[n] = quarter_turns[(n + size_t{2} * bits[n]) % 4];
    return symbols;
}

} // namespace gr::noncoherent
