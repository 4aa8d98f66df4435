// Compares hypotheses about the DC and the clock by the noise that each leaves.
#include "continuous/hop_reader.h"

#include "continuous/retuning.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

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

} // namespace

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

/// A fit of the DC takes some of the signal with it, so the simpler beliefs get their chance.
HopReading HopReader::best(const FoundSignal& signal, double followed) const
{
    const ChannelWindow& window = signal.window;
    HopReading best = read(window, signal.dc, signal.carrier);
    if (!window.holds_dc())
        return best;
    const double frequency = is_clear(signal.carrier) ? signal.carrier.frequency : followed;
    const auto read_with = [&](const DcProfile& dc) {
        return read(window, dc, lines_.carrier_near(window, dc, frequency));
    };
    if (signal.dc.size() > 1 || signal.dc.front().slope != gr_complex()) {
        // More pieces explain a little more of the noise too.
        constexpr double simplicity = 1.1;
        if (HopReading steady = read_with(window.steady_dc());
            steady.noise() < simplicity * best.noise())
            best = std::move(steady);
    }
    // Nearer to DC than this, a run of equal symbols turns too slowly to be told from it.
    constexpr double beside_dc = 0.02;
    if (std::abs(frequency) < beside_dc) {
        HopReading bare = read_with(window.no_dc());
        bare.is_doubtful = !is_clear(best.carrier);
        if (is_clear(bare.carrier) && (bare.is_doubtful || bare.noise() < best.noise()))
            best = std::move(bare);
    }
    return best;
}

HopReading HopReader::read(const ChannelWindow& window,
                           const DcProfile& dc,
                           CarrierLine::Estimate carrier) const
{
    ClockLine line = lines_.clock_at(window, dc, carrier.frequency);
    std::vector<Clock> clocks = line.clocks();
    if (period_)
        add_running_clocks({next_, *period_}, clocks);
    HopReading best = read_at(window, dc, carrier, clocks.front());
    // Beside a burst, the silence that a window holds changes with its clock by about this much.
    constexpr double clear_gain = 1.08;
    for (size_t n = 1; n < clocks.size() && is_clear(carrier); ++n)
        if (HopReading other = read_at(window, dc, carrier, clocks[n]);
            clear_gain * other.noise() < best.noise())
            best = std::move(other);
    best.clock_line = std::move(line);
    return best;
}

HopReading HopReader::read_at(const ChannelWindow& window,
                              const DcProfile& dc,
                              CarrierLine::Estimate carrier,
                              Clock clock) const
{
    const auto [peak, period] = clock;
    HopReading reading;
    reading.carrier = carrier;
    reading.period = period;

    // The symbols go on from the point of the new grid that is nearest to where the old one ended.
    reading.first = peak + period * std::round((next_ - peak) / period);
    const double hop_end = static_cast<double>(hop_symbols_) / 2;
    const auto count = static_cast<int64_t>(std::ceil((hop_end - reading.first) / period));
    // As far as the carrier's estimate holds, and no less than phase and equaliser need.
    constexpr int64_t least_margin = 24;
    const int64_t margin =
        std::max((static_cast<int64_t>(lines_.symbols()) - hop_symbols_) / 2, least_margin);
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
    if (const auto step = is_clear(carrier) ? find_retuning(even_points(reading.points),
                                                            reading.hop, lines_.order())
                                            : std::nullopt) {
        for (size_t n = 0; n < tone.size(); ++n) {
            const gr_complex straighten = turn(-step->phase_at(static_cast<double>(n) / 2));
            reading.points[n] *= straighten;
            tone[n] *= straighten;
        }
    }
    if (window.holds_dc())
        remove_tone(reading.points, tone, lines_.order());
    reading.fit = fit_psk(even_points(reading.points), lines_.order());
    return reading;
}

} // namespace gr::noncoherent
