// Finds the signal, its carrier and its clock hop by hop, and reads the symbols between.
#include "continuous/symbol_stream.h"

#include "checks.h"
#include "kernels/flush_denormals.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// With room to spare over 150 Hz/s.
constexpr double max_doppler_hz_per_s = 200;
/// In cycles per symbol. The squared signal has false lines half a cycle from the true one.
constexpr double carrier_range = 0.24;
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

gr_complexd likeness_of(const ChannelWindow& window, double frequency)
{
    constexpr size_t count = 256;
    const Samples symbols =
        window.filtered(window.steady_dc(), frequency, -(count / 2.0), 1, count);
    gr_complexd lag1_correlation;
    double energy = 0;
    for (size_t n = 1; n < count; ++n) {
        lag1_correlation += gr_complexd(symbols[n]) * std::conj(gr_complexd(symbols[n - 1]));
        energy += std::norm(gr_complexd(symbols[n]));
    }
    return energy > 0 ? lag1_correlation / energy : 1;
}

/// An AM station or a flickering DC makes a line too, but its sign stays.
bool carries_data(gr_complexd lag1_correlation)
{
    // Random data give 0 here, and the flags of AX.25 a half.
    constexpr double most_likeness = 0.55;
    return std::abs(lag1_correlation) < most_likeness;
}

/// All that is asked of a signal that has carried data.
bool changes_sign(gr_complexd lag1_correlation)
{
    // Bit stuffing keeps AX.25 below 0.72.
    constexpr double most_likeness = 0.8;
    return lag1_correlation.real() < most_likeness;
}

/// Some data make no clock line: 0x55 bytes are two tones that are only half a cycle apart. So
/// where the line departs from the clock that has run so far, that is tried too, and a little
/// either way.
void add_running_clocks(Clock running, std::vector<Clock>& clocks)
{
    // In symbols. An error of this size costs about 0.3 dB.
    constexpr double step = 0.08;
    const auto departure_at = [&](double time) {
        const auto phase = [&](Clock clock) { return (time - clock.peak) / clock.period; };
        return std::abs(std::remainder(phase(running) - phase(clocks.front()), 1.0));
    };
    if (departure_at(running.peak) < step && departure_at(running.peak + longest_hop) < step)
        return;
    for (const double shift : {0.0, -step, step})
        clocks.push_back({running.peak + shift, running.period});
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
      choice_(
          checked_range("carrier", is_real ? std::abs(hint) : hint, -samp_rate / 2, samp_rate / 2) /
          baud),
      carrier_(order, carrier_range, max_doppler_hz_per_s / square(baud)),
      hop_symbols_(carrier_.symbols() < 2 * longest_hop ? longest_hop / 2 : longest_hop),
      band_(sps_, choice_.hinted())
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
    const Hypothesis hypothesis = find_signal();
    const Reading reading = best_reading(hypothesis);
    remember_dc(hypothesis);
    const double frequency = std::remainder(reading.carrier.frequency, sps_);
    const double period = reading.period;
    const double first = static_cast<double>(middle()) + reading.first;
    Samples symbols = even_points(reading.points);
    PskFit fit = reading.fit;

    if (is_clear(reading.carrier) && !reading.is_doubtful) {
        const bool is_mirror = is_own_mirror(frequency);
        if (choice_.follow(frequency, is_mirror ? std::nullopt : hypothesis.level_db))
            equaliser_.forget();
        clock_ = reading.clock_line;
        period_ = period;
        if (!is_mirror)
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
        choice_.let_go();
        clock_.fade();
        period_.reset();
    }
    deliver(std::move(symbols), fit, reading.hop, found);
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

SymbolStream::Hypothesis SymbolStream::find_signal()
{
    std::optional<Hypothesis> without_data;
    for (const auto& candidate : choice_.candidates(humps_, hops_)) {
        Hypothesis hypothesis =
            candidate.is_held ? try_held(candidate) : try_near(candidate.hump.centre);
        if (!is_clear(hypothesis.carrier))
            continue;
        if (candidate.is_held ? changes_sign(hypothesis.lag1_correlation)
                              : carries_data(hypothesis.lag1_correlation)) {
            hypothesis.level_db = candidate.hump.level_db;
            return hypothesis;
        }
        if (!without_data)
            without_data = std::move(hypothesis);
    }
    if (without_data)
        return std::move(*without_data);
    // A neighbour may hide the hump, and flags or a bare carrier have none.
    const double hinted = choice_.hinted();
    Hypothesis best = try_near(choice_.followed());
    if (choice_.followed() != hinted && !(is_real_ && hinted == 0))
        if (Hypothesis other = try_near(hinted); other.carrier.line_snr > best.carrier.line_snr)
            best = std::move(other);
    return best;
}

/// A hump beside the held carrier may be a part of repeating data, or else the true signal.
SymbolStream::Hypothesis SymbolStream::try_held(const SignalChoice::Candidate& held)
{
    Hypothesis hypothesis = try_near(held.hump.centre);
    // From a hump that is nearer, the search would find the same line.
    constexpr double apart = carrier_range / 2;
    if (!held.overlapping || (is_clear(hypothesis.carrier) &&
                              std::abs(*held.overlapping - hypothesis.carrier.frequency) < apart))
        return hypothesis;
    Hypothesis other = try_near(*held.overlapping);
    if (other.carrier.line_snr > hypothesis.carrier.line_snr &&
        carries_data(other.lag1_correlation))
        return other;
    return hypothesis;
}

SymbolStream::Hypothesis SymbolStream::try_near(double frequency)
{
    ChannelWindow window(band_, frequency, middle());
    DcProfile dc = window.moving_dc();
    CarrierLine::Estimate carrier = find_carrier(window, dc, frequency);
    if (is_clear(carrier) && RecentBand::channel_near(carrier.frequency) != window.channel()) {
        window = ChannelWindow(band_, carrier.frequency, middle());
        dc = window.moving_dc();
    }
    // Alternating symbols are two tones, half a cycle out. A fit of the DC may take one for it.
    if (earlier_dc_ && window.holds_dc() && std::abs(std::abs(frequency) - 0.5) < carrier_range) {
        // With random data the two lines differ by less.
        constexpr double clear_gain = 1.05;
        DcProfile earlier = window.dc_of(*earlier_dc_);
        if (const auto line = find_carrier(window, earlier, frequency);
            is_clear(line) && line.line_snr > clear_gain * carrier.line_snr) {
            carrier = line;
            dc = std::move(earlier);
        }
    }
    const gr_complexd lag1_correlation =
        is_clear(carrier) ? likeness_of(window, carrier.frequency) : 0;
    return {std::move(window), std::move(dc), carrier, lag1_correlation, {}};
}

void SymbolStream::remember_dc(const Hypothesis& hypothesis)
{
    // Random data seldom give less.
    constexpr double least_likeness = -0.15;
    // The window meets a run some hops before the correlation does, so each counts only for a part.
    constexpr float share = 0.125;
    if (!hypothesis.window.holds_dc() || hypothesis.lag1_correlation.real() < least_likeness)
        return;
    const gr_complex now = hypothesis.window.steady_dc().front().offset;
    earlier_dc_ = earlier_dc_ ? *earlier_dc_ + share * (now - *earlier_dc_) : now;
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
SymbolStream::Reading SymbolStream::best_reading(const Hypothesis& hypothesis)
{
    const ChannelWindow& window = hypothesis.window;
    Reading best = read(window, hypothesis.dc, hypothesis.carrier);
    if (!window.holds_dc())
        return best;
    const double place =
        is_clear(hypothesis.carrier) ? hypothesis.carrier.frequency : choice_.followed();
    const auto read_with = [&](const DcProfile& dc) {
        return read(window, dc, find_carrier(window, dc, place));
    };
    if (hypothesis.dc.size() > 1 || hypothesis.dc.front().slope != gr_complex()) {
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
    std::vector<Clock> clocks = line.clocks();
    if (period_)
        add_running_clocks({time_ - static_cast<double>(middle()), *period_}, clocks);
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
