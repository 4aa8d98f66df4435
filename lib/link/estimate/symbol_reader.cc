// Runs the downconverter on each antenna, and notes how each interval was read.
#include "link/estimate/symbol_reader.h"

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
    if (const Equaliser* equaliser = combining_.equaliser.get()) {
        const size_t margin = equaliser->reach();
        const Symbols equalised = equaliser->apply(
            read_halves({{0, count + 2 * margin, sync.after(-static_cast<double>(margin))}}));
        std::copy_n(&equalised.antennas[0][margin], count, &symbols.antennas[0][first]);
    } else {
        for (size_t antenna = 0; antenna < antennas(); ++antenna)
            read_antenna(antenna, sync, count, &symbols.antennas[antenna][first]);
    }
    symbols.intervals.push_back({first, count, sync});
}

Symbols SymbolReader::read_halves(const std::vector<Symbols::Interval>& intervals) const
{
    // 80 dB above the burst's level. The fits of paths square powers, which more could overflow.
    constexpr float largest_symbol = 1e4F;
    Symbols halves(2 * samples_.antennas(), intervals.back().first + intervals.back().count);
    for (const auto& [first, count, sync] : intervals)
        for (size_t row = 0; row < halves.antennas.size(); ++row)
            read_antenna(row / 2, sync.after(row % 2 == 0 ? 0 : 0.5), count,
                         &halves.antennas[row][first]);
    halves.intervals = intervals;
    for (Samples& row : halves.antennas)
        kernels::copy_finite(row.data(), halves.size(), largest_symbol, row.data());
    return halves;
}

void SymbolReader::read_antenna(size_t antenna, Sync sync, size_t count, gr_complex* out) const
{
    sync.time -= static_cast<double>(dc_.span.begin - origin_);
    downconvert(samples_.at(antenna, dc_.span.begin), dc_.antennas[antenna], sync, filter_,
                combining_.weight(antenna) * static_cast<float>(scale_), count, out);
    std::fill_n(out + count, kernels::overhang, 0);
}

} // namespace gr::noncoherent
