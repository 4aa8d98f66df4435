// Another transmitter's DPSK to bits and soft symbols.
#pragma once

#include "continuous/symbol_stream.h"

#include <gnuradio/noncoherent/dpsk.h>

namespace gr::noncoherent {

class NONCOHERENT_API DpskStream
{
public:
    struct Output {
        std::vector<uint8_t> bits;
        /// For order 2 only, and then one for each bit.
        std::vector<float> soft;
        std::vector<PskSighting> sightings;
    };

    /// The arguments are those of SymbolStream.
    DpskStream(Dpsk::sptr modem, double samp_rate, double baud, double hint, bool is_real);

    Output push(const gr_complex* samples, size_t count);
    /// Ends the stream.
    Output flush();

private:
    /// Decides the symbols that fill whole blocks of the modem.
    Output detect();

    Dpsk::sptr modem_;
    SymbolStream stream_;
    Memory memory_;
    FoundSymbols waiting_;
};

} // namespace gr::noncoherent
