// The matched filter matches only a signal that is centred. So DC and offset come off before it,
// and go back in behind it, unless the user wants them gone.
#include "link/symbols/payload_reader.h"

#include "dsp/statistics.h"
#include "link/estimate/gardner.h"
#include "link/symbols/payload_dc.h"

namespace gr::noncoherent::symbol_link {
namespace {

/// Symbols that are read with one setting of the clock.
constexpr size_t interval_symbols = 512;

/// Powers in a symbol, averaged over the receive antennas.
struct Powers {
    double signal = 0;
    double noise = 0;
};

Powers powers_of(const KnownFit& training)
{
    // A window with so many times the median's noise has met a step of DC, or a collision.
    constexpr float spoiled_ratio = 2;
    // Noise that lies so far below a window's own signal is the pulse's, and spoils nothing.
    constexpr float own_share = 1e-3F;
    Powers mean;
    for (const std::vector<WindowFit>& windows : training.antennas) {
        std::vector<float> noises(windows.size());
        std::transform(windows.begin(), windows.end(), noises.begin(),
                       [](const WindowFit& window) { return window.noise; });
        const float most = spoiled_ratio * median(noises);
        Powers sums;
        size_t count = 0;
        for (const WindowFit& window : windows) {
            if (window.noise <= std::max(most, own_share * window.signal)) {
                sums = {sums.signal + window.signal, sums.noise + window.noise};
                ++count;
            }
        }
        const auto share = 1 / static_cast<double>(count * training.antennas.size());
        mean = {mean.signal + share * sums.signal, mean.noise + share * sums.noise};
    }
    // Only a burst that is far weaker than any that is found could give less.
    constexpr double least_snr = 1e-3;
    return {std::max(mean.signal, least_snr * mean.noise), mean.noise};
}

/// Calls `visit` with the first symbol and the length of each. A short rest joins the last.
template <class Visit>
void for_each_interval(size_t length, Visit visit)
{
    for (size_t first = 0, count = 0; first < length; first += count) {
        count = length - first < interval_symbols * 3 / 2 ? length - first : interval_symbols;
        visit(first, count);
    }
}

/// A user's burst has no closing, so its clock is followed by the payload's own transitions.
Symbols read_tracking(const SymbolReader& reader,
                      const Format& format,
                      const BurstSync& burst,
                      float noise_share)
{
    const Sync& start = burst.lock.sync;
    const auto payload = static_cast<double>(format.training_len);
    TimingTracker tracker(start);
    const double middle = burst.training.timing_symbol;
    tracker.observe(middle, start.after(middle).time, {0, burst.training.timing.precision});
    Sync sync = start.after(payload);
    for_each_interval(format.length, [&](size_t first, size_t count) {
        const double symbol = payload + static_cast<double>(first);
        const double half = static_cast<double>(count) / 2;
        sync = tracker.corrected(sync, symbol);
        Symbols on_time(reader.antennas(), count);
        Symbols halfway = on_time;
        reader.append(sync, count, on_time, &halfway);
        tracker.observe(symbol + half, sync.after(half).time,
                        gardner_error(reader, on_time, halfway, noise_share, format.pulse));
        sync = sync.after(static_cast<double>(count));
    });

    const Track clock = tracker.smoothed_with(TimingTracker(start));
    Symbols symbols(reader.antennas(), format.length);
    sync = start.after(payload);
    for_each_interval(format.length, [&](size_t first, size_t count) {
        sync = tracker.along(clock, sync, payload + static_cast<double>(first),
                             static_cast<double>(count));
        sync.frequency = start.frequency * sync.period / start.period;
        reader.append(sync, count, symbols);
        sync = sync.after(static_cast<double>(count));
    });
    return symbols;
}

Symbols read_steadily(const SymbolReader& reader, const Format& format, const Sync& start)
{
    Symbols symbols(reader.antennas(), format.length);
    for_each_interval(format.length, [&](size_t first, size_t count) {
        reader.append(start.after(static_cast<double>(format.training_len + first)), count,
                      symbols);
    });
    return symbols;
}

/// `origin` is the sample that the profile counts from, in the time of the intervals.
void add_dc(const DcProfile& dc,
            double origin,
            const std::vector<Symbols::Interval>& intervals,
            Samples& symbols)
{
    auto piece = dc.begin();
    for (const auto& [first, count, sync] : intervals) {
        for (size_t n = 0; n < count; ++n) {
            const double sample = sync.after(static_cast<double>(n)).time - origin;
            while (piece + 1 != dc.end() && sample >= static_cast<double>(piece->end))
                ++piece;
            const auto along = static_cast<float>(sample - static_cast<double>(piece->begin));
            symbols[first + n] += piece->offset + piece->slope * along;
        }
    }
}

} // namespace

SymbolBurst read_payload(const SampleBuffer& samples,
                         const kernels::FilterBank& filter,
                         const Format& format,
                         const BurstSync& burst,
                         Removal removal)
{
    const Lock& lock = burst.lock;
    const auto [signal, noise] = powers_of(burst.training);
    const double level = std::sqrt(signal + noise);
    const size_t late = format.is_ours ? 0 : closing_reach(format);
    const Span span =
        lock.span(static_cast<double>(format.training_len), format.length + late, filter);
    const SampleDc dc = payload_dc(samples, span, burst, format.sps);
    const SymbolReader reader(samples, filter, lock.origin, dc, 1 / level);
    Symbols symbols = format.is_ours ? read_steadily(reader, format, lock.sync)
                                     : read_tracking(reader, format, burst,
                                                     static_cast<float>(noise / (signal + noise)));

    for (size_t antenna = 0; antenna < symbols.antennas.size(); ++antenna) {
        const Samples centred = std::exchange(symbols.antennas[antenna], {});
        Samples& row = symbols.antennas[antenna];
        row.resize(centred.size());
        for (const auto& [first, count, sync] : symbols.intervals) {
            const Sync carrier = removal.cfo ? Sync{0, 0, symbols.sync_at(0).phase, 0} : sync;
            kernels::mix(&centred[first], count,
                         {0, 0, static_cast<float>(level) * turn(carrier.phase), carrier.frequency},
                         &row[first]);
        }
        row.resize(format.length);
        if (!removal.dc)
            add_dc(dc.antennas[antenna], static_cast<double>(dc.span.begin - lock.origin),
                   symbols.intervals, row);
    }
    const double first_sample = lock.sync.after(-static_cast<double>(format.pulse.reach)).time;
    return {std::move(symbols.antennas),
            0,
            lock.origin + std::llround(first_sample),
            lock.sync.frequency / two_pi,
            mean_dc(dc.antennas.front()),
            std::sqrt(signal),
            10 * std::log10(signal / noise)};
}

} // namespace gr::noncoherent::symbol_link
