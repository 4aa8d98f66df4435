// Hands each hop through the stages: find the signal, read it, equalise it, and join it on.
#include "continuous/symbol_stream.h"

#include "checks.h"
#include "kernels/flush_denormals.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// With room to spare over 150 Hz/s.
constexpr double max_doppler_hz_per_s = 200;

double checked_sps(double samp_rate, double baud)
{
    checked_range("samp_rate", samp_rate, 1.0, 1e10);
    return checked_range("samp_rate / baud", samp_rate / checked_range("baud", baud, 1.0, 1e9), 2.0,
                         SymbolStream::most_sps);
}

} // namespace

SymbolStream::SymbolStream(unsigned order, double samp_rate, double baud, double hint, bool is_real)
    : baud_(baud),
      sps_(checked_sps(samp_rate, baud)),
      is_real_(is_real),
      choice_(
          checked_range("carrier", is_real ? std::abs(hint) : hint, -samp_rate / 2, samp_rate / 2) /
          baud),
      lines_(checked_range("order, for a signal whose carrier is unknown,", order, 2U, 8U),
             max_doppler_hz_per_s / square(baud)),
      hop_symbols_(lines_.symbols() < 2 * longest_hop ? longest_hop / 2 : longest_hop),
      band_(sps_, choice_.hinted())
{
}

void SymbolStream::push(const gr_complex* samples, size_t count, FoundSymbols& found)
{
    const kernels::FlushDenormals flush;
    clicks_.pass({samples}, count,
                 [&](const Inputs& clean, size_t size) { take(clean.front(), size, found); });
}

void SymbolStream::take(const gr_complex* samples, size_t count, FoundSymbols& found)
{
    // Keeps what waits in the channeliser small.
    constexpr size_t slice = 1 << 15;
    for (size_t done = 0; done < count; done += slice) {
        band_.append(samples + done, std::min(slice, count - done));
        while (band_.next_block())
            take_block(found);
    }
}

void SymbolStream::flush(FoundSymbols& found)
{
    const kernels::FlushDenormals flush;
    clicks_.flush([&](const Inputs& clean, size_t size) { take(clean.front(), size, found); });
    while (2 * time_ < static_cast<double>(band_.input_end())) {
        band_.next_padded_block();
        take_block(found);
    }
}

void SymbolStream::take_block(FoundSymbols& found)
{
    peaks_ = find_spectral_peaks(band_);
    // Audio has each peak twice.
    if (is_real_)
        peaks_.erase(std::remove_if(peaks_.begin(), peaks_.end(),
                                    [](const SpectralPeak& peak) { return peak.centre < 0; }),
                     peaks_.end());
    while (2 * (middle() + ChannelWindow::reach) <= band_.end() &&
           2 * time_ < static_cast<double>(band_.input_end()))
        hop(found);
}

void SymbolStream::hop(FoundSymbols& found)
{
    const FoundSignal signal = search_.find(choice_.candidates(peaks_, hops_), choice_, middle());
    const HopReading reading =
        HopReader(lines_, hop_symbols_, time_ - static_cast<double>(middle()), period_)
            .best(signal, choice_.followed());
    const double frequency = std::remainder(reading.carrier.frequency, sps_);
    const double period = reading.period;
    const double first = static_cast<double>(middle()) + reading.first;
    Samples symbols = even_points(reading.points);
    PskFit fit = reading.fit;

    if (is_clear(reading.carrier) && !reading.is_doubtful) {
        const bool is_mirror = is_own_mirror(frequency);
        if (choice_.follow(frequency, is_mirror ? std::nullopt : signal.level_db))
            equaliser_.forget();
        lines_.known_clock() = reading.clock_line;
        period_ = period;
        if (!is_mirror)
            found.sightings.push_back(
                {delivered_, std::max(first, 0.0) / baud_, frequency * baud_, baud_ / period});

        Samples equalised = equaliser_.equalise(reading.points, fit, reading.hop);
        normalise(equalised);
        // The next burst may be another station's, which the equaliser does not suit yet.
        constexpr double chance_variation = 1.05;
        if (PskFit better = fit_psk(equalised, lines_.order());
            better.residual * fit.power < chance_variation * fit.residual * better.power) {
            symbols = std::move(equalised);
            fit = std::move(better);
        }
    } else {
        choice_.let_go();
        lines_.known_clock().fade();
        period_.reset();
    }
    joiner_.join(symbols, fit, reading.hop, found);
    delivered_ += reading.hop.size();
    time_ = first + static_cast<double>(reading.hop.size()) * period;
    ++hops_;
}

/// At either edge of its band, audio looks like BPSK whatever it holds.
bool SymbolStream::is_own_mirror(double frequency) const
{
    // Nearer than this, a signal overlaps its mirror image.
    constexpr double half_width = 0.5;
    return is_real_ && std::abs(std::remainder(frequency, sps_ / 2)) < half_width;
}

} // namespace gr::noncoherent
