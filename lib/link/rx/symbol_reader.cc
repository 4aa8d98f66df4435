// Runs the downconverter on each antenna, and notes how each interval was read.
#include "link/rx/symbol_reader.h"

namespace gr::noncoherent {

Symbols SymbolReader::read(const Sync& sync, size_t count) const
{
    Symbols symbols(antennas(), count);
    if (count > 0)
        append(sync, count, symbols);
    return symbols;
}

void SymbolReader::append(const Sync& sync, size_t count, Symbols& symbols) const
{
    const size_t first = symbols.size();
    Sync in_span = sync;
    in_span.time -= static_cast<double>(dc_.span.begin - origin_);
    for (size_t antenna = 0; antenna < antennas(); ++antenna) {
        gr_complex* out = &symbols.antennas[antenna][first];
        downconvert(samples_.at(antenna, dc_.span.begin), dc_.antennas[antenna], in_span, filter_,
                    static_cast<float>(scale_), count, out);
        std::fill_n(out + count, kernels::overhang, 0);
    }
    symbols.intervals.push_back({first, count, sync});
}

} // namespace gr::noncoherent
