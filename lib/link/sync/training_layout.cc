// The modulation of a preamble and a header.
#include "link/sync/training_layout.h"

#include "fec/scrambler.h"

#include <array>

namespace gr::noncoherent {

Samples quarter_turn_bpsk(const Bits& bits)
{
    constexpr std::array<gr_complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    Samples symbols(bits.size(), 0);
    for (size_t n = 0; n < bits.size(); ++n)
        symbols[n] = quarter_turns[(n + size_t{2} * bits[n]) % 4];
    return symbols;
}

Samples TrainingLayout::symbols_with(const Bits& coded_header) const
{
    Bits header;
    header.reserve(header_len * antennas);
    for (const uint8_t bit : coded_header)
        header.insert(header.end(), header_repeats * antennas, bit);
    Bits bits = scramble(std::move(header));
    bits.insert(bits.begin(), preamble.begin(), preamble.end());
    return quarter_turn_bpsk(bits);
}

} // namespace gr::noncoherent
