// The registry of frame formats, and the modulation that their preambles share.
#include "link/frame/version1.h"

#include <array>

namespace gr::noncoherent {

FrameFormats frame_formats(const Modem::sptr& modem)
{
    FrameFormats formats;
    formats.push_back(version1::make_format(modem));
    return formats;
}

Samples pi_over_2_bpsk(const Bits& bits)
{
    constexpr std::array<gr_complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    Samples symbols(bits.size(), 0);
    for (size_t n = 0; n < bits.size(); ++n)
        symbols[n] = quarter_turns[(n + size_t{2} * bits[n]) % 4];
    return symbols;
}

} // namespace gr::noncoherent
