// Reads a burst's known symbols from the stream, and closes in on their timing and carrier.
#pragma once

#include "link/estimate/symbol_reader.h"
#include "link/symbols/known_symbols.h"

namespace gr::noncoherent::symbol_link {

/// A burst's timing and carrier at its first symbol. The time counts from the sample `origin`.
struct Lock {
    int64_t origin = 0;
    Sync sync;

    /// The samples that so many symbols are filtered from, with a symbol to spare at each end.
    Span span(double first, size_t count, const kernels::FilterBank& filter) const;
};

/// For a range of symbols, whose samples have their mean taken off and their power brought to 1.
class KnownReader
{
public:
    KnownReader(const SampleBuffer& samples,
                const kernels::FilterBank& filter,
                const Lock& lock,
                double first,
                size_t count);
    KnownReader(const KnownReader&) = delete;

    /// Here `sync` stands at the burst's first symbol.
    Symbols read(const Sync& sync, double first, size_t count) const
    {
        return reader_.read(sync.after(first), count);
    }

    /// Its DC and powers are in the units of the samples.
    KnownFit fit(const KnownSymbols& known, const Sync& sync) const;
    /// Corrects `sync` until the fit finds little to correct, or `most_steps` times. Returns the
    /// last fit.
    KnownFit settle(const KnownSymbols& known, Sync& sync, int most_steps) const;

private:
    SampleDc mean_;
    double scale_;
    SymbolReader reader_;
};

} // namespace gr::noncoherent::symbol_link
