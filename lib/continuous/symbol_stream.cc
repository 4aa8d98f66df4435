// Finds the signal, its carrier and its clock hop by hop, and reads the symbols between.
#include "continuous/symbol_stream.h"

#include "checks.h"
#include "kernels/flush_denormals.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// With room to spare over 150 Hz/s.
constexpr double max_doppler_hz_per_s = 200;
/// In cycles a symbol. The squared signal has false lines half a cycle from the true one.
constexpr double carrier_range = 0.24;
/// A hump this near to the hint, or to the carrier that was followed, is taken for that signal.
constexpr double same_signal = 0.5;
/// Nearer to DC than this, a run of equal symbols turns too slowly to be told from it.
constexpr double beside_dc = 0.02;

/// Noise alone hardly ever makes a line this clear.
constexpr double least_line_snr = 14;

/// In symbols: between estimates; and what two hops share, which settles the phase between them.
constexpr int64_t longest_hop = 56;
constexpr size_t overlap = 8;

double checked_sps(double samp_rate, double baud)
{
    checked_range("samp_rate", samp_rate, 1.0, 1e10);
    return checked_range("samp_rate / baud", samp_rate / checked_range("baud", baud, 1.0, 1e9), 2.0,
                         SymbolStream::most_sps);
}

bool is_clear(const CarrierLine::Estimate& carrier) { return carrier.line_snr > least_line_snr; }

/// An AM station or a flickering DC makes a line too, but its sign stays.
bool carries_data(const ChannelWindow& window, double frequency)
{
    // Random data give 0 here, and the flags of AX.25 a half.
    constexpr double most_likeness = 0.55;
    constexpr size_t count = 256;
    const Samples symbols =
        window.filtered(window.steady_dc(), frequency, -(count / 2.0), 1, count);
    gr_complexd likeness;
    double energy = 0;
    for (size_t n = 1; n < count; ++n) {
        likeness += gr_complexd(symbols[n]) * std::conj(gr_complexd(symbols[n - 1]));
        energy += std::norm(gr_complexd(symbols[n]));
    }
    return std::abs(likeness) < most_likeness * energy;
}

/// Scales to a mean power of 1, unless all is silence, and returns the power before.
double normalise(Samples& points)
{
    double power = 0;
    for (const gr_complex point : points)
        power += std::norm(gr_complexd(point)) / static_cast<double>(points.size());
    if (power > 0)
        for (gr_complex& point : points)
            point = gr_complexd(point) / std::sqrt(power);
    return power;
}

} // namespace

SymbolStream::SymbolStream(unsigned order, double samp_rate, double baud, double hint, bool is_real)
    : order_(checked_range("order, for a signal whose carrier is unknown,", order, 2U, 8U)),
      baud_(baud),
      sps_(checked_sps(samp_rate, baud)),
      is_real_(is_real),
      hinted_(
          checked_range("carrier", is_real ? std::abs(hint) : hint, -samp_rate / 2, samp_rate / 2) /
          baud),
      followed_(hinted_),
      followed_from_(hinted_),
      carrier_(order, carrier_range, max_doppler_hz_per_s / square(baud)),
      hop_symbols_(carrier_.symbols() < 2 * longest_hop ? longest_hop / 2 : longest_hop),
      band_(sps_, hinted_)
{
}

void SymbolStream::push(const gr_complex* samples, size_t count, FoundSymbols& found)
{
    const kernels::FlushDenormals flush;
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
    while (2 * time_ < static_cast<double>(band_.input_end())) {
        band_.next_padded_block();
        take_block(found);
    }
}

void SymbolStream::take_block(FoundSymbols& found)
{
    humps_ = find_humps(band_);
    // Audio has each hump twice.
    if (is_real_)
        humps_.erase(std::remove_if(humps_.begin(), humps_.end(),
                                    [](const Hump& hump) { return hump.centre < 0; }),
                     humps_.end());
    while (2 * (middle() + ChannelWindow::reach) <= band_.end() &&
           2 * time_ < static_cast<double>(band_.input_end()))
        hop(found);
}

void SymbolStream::hop(FoundSymbols& found)
{
    const Reading reading = best_reading(find_signal());
    const double frequency = std::remainder(reading.carrier.frequency, sps_);
    const double period = reading.period;
    const double first = static_cast<double>(middle()) + reading.first;
    Samples symbols = even_points(reading.points);
    PskFit fit = reading.fit;

    if (is_clear(reading.carrier) && !reading.is_doubtful) {
        if (std::abs(frequency - followed_) > same_signal) {
            equaliser_.forget();
            followed_from_ = frequency;
        }
        followed_ = frequency;
        clock_ = reading.clock_line;
        found.sightings.push_back(
            {delivered_, std::max(first, 0.0) / baud_, frequency * baud_, baud_ / period});

        Samples equalised = equaliser_.equalise(reading.points, fit, reading.hop);
        normalise(equalised);
        // The next burst may be another station's, which the equaliser does not suit yet.
        constexpr double chance_variation = 1.05;
        if (PskFit better = fit_psk(equalised, order_);
            better.residual * fit.power < chance_variation * fit.residual * better.power) {
            symbols = std::move(equalised);
            fit = std::move(better);
        }
    } else {
        clock_.fade();
    }
    deliver(std::move(symbols), fit, reading.hop, found);
    time_ = first + static_cast<double>(reading.hop.size()) * period;
    ++hops_;
}

SymbolStream::Look SymbolStream::find_signal()
{
    std::optional<Look> without_data;
    for (const Hump& hump : humps_by_preference()) {
        Look look = look_near(hump.centre);
        if (is_clear(look.carrier) && carries_data(look.window, look.carrier.frequency))
            return look;
        if (is_clear(look.carrier) && !without_data)
            without_data = std::move(look);
    }
    if (without_data)
        return std::move(*without_data);
    // A neighbour may hide the hump, and flags or a bare carrier have none.
    Look best = look_near(followed_);
    if (followed_ != hinted_ && !(is_real_ && hinted_ == 0))
        if (Look other = look_near(hinted_); other.carrier.line_snr > best.carrier.line_snr)
            best = std::move(other);
    return best;
}

std::vector<Hump> SymbolStream::humps_by_preference() const
{
    // So much stronger, another signal takes over from the one that is followed.
    constexpr double loyalty_db = 3;
    const auto rank = [&](const Hump& hump) {
        const bool is_followed = std::abs(hump.centre - followed_) < same_signal;
        const double distance = std::abs((is_followed ? followed_from_ : hump.centre) - hinted_);
        const bool is_at_hint = distance < same_signal;
        if (hinted_ != 0)
            return std::tuple(hump.may_be_side_lobe && !is_at_hint, false, distance);
        return std::tuple(hump.may_be_side_lobe, !is_at_hint,
                          -hump.level_db - (is_followed ? loyalty_db : 0));
    };
    std::vector<Hump> humps = humps_;
    std::stable_sort(humps.begin(), humps.end(),
                     [&](const Hump& a, const Hump& b) { return rank(a) < rank(b); });
    return humps;
}

SymbolStream::Look SymbolStream::look_near(double frequency)
{
    ChannelWindow window(band_, frequency, middle());
    DcProfile dc = window.moving_dc();
    const CarrierLine::Estimate carrier = find_carrier(window, dc, frequency);
    if (is_clear(carrier) && RecentBand::channel_near(carrier.frequency) != window.channel()) {
        window = ChannelWindow(band_, carrier.frequency, middle());
        dc = window.moving_dc();
    }
    return {std::move(window), std::move(dc), carrier};
}

CarrierLine::Estimate
SymbolStream::find_carrier(const ChannelWindow& window, const DcProfile& dc, double frequency)
{
    if (order_ > 2)
        return find_carrier_on_time(window, dc, frequency);
    const auto half = static_cast<double>(carrier_.symbols()) / 2;
    CarrierLine::Estimate carrier = carrier_.estimate(
        window.filtered(dc, frequency, -half, 1.0 / sync_points, carrier_.symbols() * sync_points)
            .data());
    carrier.frequency += frequency;
    return carrier;
}

/// Between its symbols, a signal of a higher order makes no line. The symbols alone make one for
/// every 1/order cycles, and the true one is clearest with the matched filter centred on it.
CarrierLine::Estimate SymbolStream::find_carrier_on_time(const ChannelWindow& window,
                                                         const DcProfile& dc,
                                                         double frequency)
{
    const Clock clock = find_clock(window, dc, frequency).clocks().front();
    const double first = clock.peak - clock.period * static_cast<double>(carrier_.symbols()) / 2;
    const double spacing = 1 / (order_ * clock.period);
    const auto line_near = [&](double centre) {
        CarrierLine::Estimate line = carrier_.estimate_from_symbols(
            window.filtered(dc, centre, first, clock.period, carrier_.symbols()).data());
        line.frequency = centre + std::remainder(line.frequency / clock.period, spacing);
        return line;
    };
    const double nearest = line_near(frequency).frequency;
    const auto aliases = static_cast<int>(std::ceil(carrier_range / spacing));
    CarrierLine::Estimate best{frequency};
    for (int alias = -aliases; alias <= aliases; ++alias)
        if (const auto line = line_near(nearest + alias * spacing); line.line_snr > best.line_snr)
            best = line;
    return best;
}

ClockLine
SymbolStream::find_clock(const ChannelWindow& window, const DcProfile& dc, double frequency) const
{
    ClockLine clock = clock_;
    clock.estimate(window
                       .filtered(dc, frequency, -(ClockLine::symbols / 2.0), 1.0 / sync_points,
                                 ClockLine::symbols * sync_points)
                       .data());
    return clock;
}

/// A fit of the DC takes some of the signal with it, so the simpler beliefs get their chance.
SymbolStream::Reading SymbolStream::best_reading(const Look& look)
{
    const ChannelWindow& window = look.window;
    Reading best = read(window, look.dc, look.carrier);
    if (!window.holds_dc())
        return best;
    const double place = is_clear(look.carrier) ? look.carrier.frequency : followed_;
    const auto read_with = [&](const DcProfile& dc) {
        return read(window, dc, find_carrier(window, dc, place));
    };
    if (look.dc.size() > 1 || look.dc.front().slope != gr_complex()) {
        // More pieces explain a little more of the noise too.
        constexpr double simplicity = 1.1;
        if (Reading steady = read_with(window.steady_dc());
            steady.noise() < simplicity * best.noise())
            best = std::move(steady);
    }
    if (std::abs(place) < beside_dc) {
        Reading bare = read_with(window.no_dc());
        bare.is_doubtful = !is_clear(best.carrier);
        if (is_clear(bare.carrier) && (bare.is_doubtful || bare.noise() < best.noise()))
            best = std::move(bare);
    }
    return best;
}

SymbolStream::Reading SymbolStream::read(const ChannelWindow& window,
                                         const DcProfile& dc,
                                         CarrierLine::Estimate carrier) const
{
    ClockLine line = find_clock(window, dc, carrier.frequency);
    const std::vector<Clock>& clocks = line.clocks();
    Reading best = read_at(window, dc, carrier, clocks.front());
    // Beside a burst, the silence that a window holds changes with its clock by about this much.
    constexpr double clear_gain = 1.08;
    for (size_t n = 1; n < clocks.size() && is_clear(carrier); ++n)
        if (Reading other = read_at(window, dc, carrier, clocks[n]);
            clear_gain * other.noise() < best.noise())
            best = std::move(other);
    best.clock_line = std::move(line);
    return best;
}

SymbolStream::Reading SymbolStream::read_at(const ChannelWindow& window,
                                            const DcProfile& dc,
                                            CarrierLine::Estimate carrier,
                                            Clock clock) const
{
    const auto [peak, period] = clock;
    Reading reading;
    reading.carrier = carrier;
    reading.period = period;

    // The symbols go on from the point of the new grid that is nearest to where the old one ended.
    const double next = time_ - static_cast<double>(middle());
    reading.first = peak + period * std::round((next - peak) / period);
    const double hop_end = static_cast<double>(hop_symbols_) / 2;
    const auto count = static_cast<int64_t>(std::ceil((hop_end - reading.first) / period));
    // As far as the carrier's estimate holds, and no less than phase and equaliser need.
    constexpr int64_t least_margin = 24;
    const int64_t margin =
        std::max((static_cast<int64_t>(carrier_.symbols()) - hop_symbols_) / 2, least_margin);
    reading.hop = {margin, margin + count};

    const double start = reading.first - static_cast<double>(margin) * period;
    reading.points =
        window.filtered(dc, carrier.frequency, start, period / 2, 2 * (count + 2 * margin));
    reading.power = normalise(reading.points);
    Samples tone(reading.points.size());
    for (size_t n = 0; n < tone.size(); ++n) {
        const double time = start + static_cast<double>(n) * period / 2;
        const gr_complex unchirp = turn(-pi * carrier.drift * square(time));
        reading.points[n] *= unchirp;
        tone[n] = unchirp * turn(-two_pi * carrier.frequency * time);
    }
    if (window.holds_dc())
        remove_tone(reading.points, tone, order_);
    reading.fit = fit_psk(even_points(reading.points), order_);
    return reading;
}

void SymbolStream::deliver(Samples symbols, const PskFit& fit, Span hop, FoundSymbols& found)
{
    const auto scale = static_cast<float>(fit.power > 0 ? 1 / std::sqrt(fit.power) : 0);
    std::vector<float> in_phase(symbols.size());
    for (size_t n = 0; n < symbols.size(); ++n)
        in_phase[n] = scale * (symbols[n] * std::conj(fit.carrier[n])).real();

    gr_complex shift;
    float agreement = 0;
    for (size_t n = 0; n < last_symbols_.size(); ++n) {
        const size_t again = hop.begin - overlap + n;
        shift += last_symbols_[n] * std::conj(symbols[again]);
        agreement += last_in_phase_[n] * in_phase[again];
    }
    shift = turn(std::arg(shift));
    for (auto n = static_cast<size_t>(hop.begin); n < static_cast<size_t>(hop.end); ++n) {
        found.symbols.push_back(symbols[n] * shift);
        found.in_phase.push_back(agreement < 0 ? -in_phase[n] : in_phase[n]);
    }
    last_symbols_.assign(found.symbols.end() - overlap, found.symbols.end());
    last_in_phase_.assign(found.in_phase.end() - overlap, found.in_phase.end());
    delivered_ += hop.size();
}

} // namespace gr::noncoherent
