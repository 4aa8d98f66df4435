// S. M. Alamouti, "A Simple Transmit Diversity Technique for Wireless Communications", 1998.
#include "link/sync/tx_antennas.h"

#include <algorithm>

namespace gr::noncoherent {

void TxAntennas::share(size_t antenna,
                       const gr_complex* symbols,
                       size_t length,
                       gr_complex* sent) const
{
    if (is_alamouti && antenna == 1)
        return alamouti_twin(symbols, length, sent);
    std::fill_n(sent, length, 0);
    for (size_t n = antenna; n < length; n += turns())
        sent[n] = symbols[n];
}

void alamouti_twin(const gr_complex* symbols, size_t length, gr_complex* twin)
{
    for (size_t n = 0; n + 1 < length; n += 2) {
        const float sign = n % 4 == 0 ? 1 : -1;
        const gr_complex first = symbols[n];
        twin[n] = -sign * std::conj(symbols[n + 1]);
        twin[n + 1] = sign * std::conj(first);
    }
}

} // namespace gr::noncoherent
