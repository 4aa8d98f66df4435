// Runs the downconverter on each antenna, and notes how each interval was read.
#include "link/estimate/symbol_reader.h"

#include <array>

namespace gr::noncoherent {
namespace {

/// 80 dB above the burst's level. The fits of paths square powers, which more could overflow.
constexpr float largest_symbol = 1e4F;

} // namespace

Symbols SymbolReader::read(const Sync& sync, size_t count) const
{
    Symbols symbols(antennas(), count);
    if (count > 0)
        append(sync, count, symbols);
    return symbols;
}

void SymbolReader::append(const Sync& sync, size_t count, Symbols& symbols, Symbols* halfway) const
{
    const size_t first = symbols.size();
    const Equaliser* equaliser = combining_.equaliser.get();
    if (equaliser != nullptr && halfway != nullptr)
        *halfway = read(sync.after(0.5), count);
    if (equaliser != nullptr && !equaliser->flat_gains().empty()) {
        // Added up first, all antennas share one filter.
        std::array<Branch, Modem::max_antennas> branches{};
        for (size_t antenna = 0; antenna < samples_.antennas(); ++antenna)
            branches.at(antenna) = branch(antenna, equaliser->flat_gains()[antenna]);
        gr_complex* out = &symbols.antennas[0][first];
        read_sum(branches.data(), samples_.antennas(), sync, count, out);
        kernels::copy_finite(out, count, largest_symbol, out);
    } else if (equaliser != nullptr) {
        const size_t margin = equaliser->reach();
        const Symbols equalised = equaliser->apply(
            read_halves({{0, count + 2 * margin, sync.after(-static_cast<double>(margin))}}));
        std::copy_n(&equalised.antennas[0][margin], count, &symbols.antennas[0][first]);
    } else {
        for (size_t antenna = 0; antenna < antennas(); ++antenna)
            read_antenna(antenna, sync, count, &symbols.antennas[antenna][first],
                         halfway != nullptr ? halfway->antennas[antenna].data() : nullptr);
    }
    symbols.intervals.push_back({first, count, sync});
}

Symbols SymbolReader::read_halves(const std::vector<Symbols::Interval>& intervals) const
{
    Symbols halves(2 * samples_.antennas(), intervals.back().first + intervals.back().count);
    for (const auto& [first, count, sync] : intervals)
        for (size_t antenna = 0; antenna < samples_.antennas(); ++antenna)
            read_antenna(antenna, sync, count, &halves.antennas[2 * antenna][first],
                         &halves.antennas[2 * antenna + 1][first]);
    halves.intervals = intervals;
    for (Samples& row : halves.antennas)
        kernels::copy_finite(row.data(), halves.size(), largest_symbol, row.data());
    return halves;
}

Branch SymbolReader::branch(size_t antenna, gr_complex gain) const
{
    return {samples_.at(antenna, dc_.span.begin), &dc_.antennas[antenna],
            gain * (combining_.weight(antenna) * static_cast<float>(scale_))};
}

void SymbolReader::read_sum(const Branch* branches,
                            size_t branch_count,
                            Sync sync,
                            size_t count,
                            gr_complex* out,
                            gr_complex* halfway) const
{
    sync.time -= static_cast<double>(dc_.span.begin - origin_);
    downconvert(branches, branch_count, sync, filter_, count, out, halfway);
    for (gr_complex* symbols : {out, halfway})
        if (symbols != nullptr)
            std::fill_n(symbols + count, kernels::overhang, 0);
}

void SymbolReader::read_antenna(
    size_t antenna, const Sync& sync, size_t count, gr_complex* out, gr_complex* halfway) const
{
    const Branch only = branch(antenna);
    read_sum(&only, 1, sync, count, out, halfway);
}

} // namespace gr::noncoherent
