// The stages of the receiver for signals that have no preamble of ours.
#include "bench.h"
#include "continuous/hop_joiner.h"
#include "continuous/hop_reader.h"

namespace gr::noncoherent {
namespace {

/// A band that holds 2-PSK at 10 dB and perhaps DC and a stronger bare carrier.
struct Heard {
    static constexpr int64_t middle = 300;

    Heard(double frequency, gr_complex dc, double bare_carrier = 0)
    {
        Random random;
        for (const uint8_t bit : random.numbers(600, 2))
            sent.emplace_back(1 - 2 * bit);
        SampleBuffer samples = on_air(sent, {0.6, sps, 1, two_pi * frequency}, dc, 10, random);
        for (int64_t n = 0; n < samples.end() && bare_carrier != 0; ++n)
            *samples.at(0, n) += 0.5F * turn(two_pi * bare_carrier / sps * static_cast<double>(n));
        band.append(samples.at(0, 0), samples.end());
        while (band.end() < 2 * (middle + ChannelWindow::reach))
            band.next_block() ? void() : band.next_padded_block();
    }

    FoundSignal find(const std::vector<double>& centres)
    {
        std::vector<SignalChoice::Candidate> candidates;
        candidates.reserve(centres.size());
        for (const double centre : centres)
            candidates.push_back({{centre, 10}, false, {}});
        return SignalSearch(band, lines, false).find(candidates, SignalChoice(0), middle);
    }

    Samples sent;
    RecentBand band{sps, 0};
    LineSearch lines{2, 1e-6};
};

TEST_CASE("the line search finds the carrier and the clock")
{
    Heard heard(0.07, 3);
    const ChannelWindow window(heard.band, 0, Heard::middle);
    const auto carrier = heard.lines.carrier_near(window, window.steady_dc(), 0);
    CHECK(is_clear(carrier));
    CHECK(std::abs(carrier.frequency - 0.07) < 3e-4);
    const Clock clock = heard.lines.clock_at(window, window.steady_dc(), 0.07).clocks().front();
    CHECK(std::abs(std::remainder(clock.peak - 0.3, 1)) < 0.05);
    CHECK(std::abs(clock.period - 1) < 1e-3);
}

TEST_CASE("the signal search passes over a bare carrier for one with data")
{
    const FoundSignal signal = Heard(-0.3, 0, 0.7).find({0.7, -0.25});
    CHECK(std::abs(signal.carrier.frequency + 0.3) < 1e-3);
    CHECK(signal.level_db == 10);
    // With no candidate it looks where the signal should be, and holds nothing.
    const FoundSignal unlisted = Heard(0.05, 0).find({});
    CHECK(std::abs(unlisted.carrier.frequency - 0.05) < 1e-3);
    CHECK_FALSE(unlisted.level_db);
}

TEST_CASE("the hop reader gives the symbols that were sent, from where the last hop ended")
{
    for (const double frequency : {0.005, 0.1}) {
        Heard heard(frequency, {5, -5});
        const HopReading reading = HopReader(heard.lines, 56, -27.9, 1).best(heard.find({0}), 0);
        CHECK(std::abs(reading.first + 27.7) < 0.1);
        REQUIRE(reading.hop.size() == 56);
        gr_complex agreement;
        for (int64_t n = reading.hop.begin; n < reading.hop.end; ++n)
            agreement +=
                reading.points[2 * n] * heard.sent[Heard::middle - 28 + n - reading.hop.begin];
        CHECK(std::abs(agreement) > 0.9 * 56);
    }
}

TEST_CASE("the joiner takes each hop's own phase and sign off")
{
    Random random;
    Samples sent;
    for (const uint8_t bit : random.numbers(200, 2))
        sent.emplace_back(1 - 2 * bit);
    HopJoiner joiner;
    FoundSymbols found;
    for (size_t first = 0; first < 150; first += 30) {
        Samples symbols(&sent[first], &sent[first + 50]);
        for (gr_complex& symbol : symbols)
            symbol *= turn(0.07 * static_cast<double>(first));
        joiner.join(symbols, fit_psk(symbols, 2), {10, 40}, found);
    }
    REQUIRE(found.symbols.size() == 150);
    for (size_t n = 0; n < 150; ++n) {
        CHECK(std::abs(found.symbols[n] - sent[10 + n]) < 1e-3);
        CHECK(found.in_phase[n] * found.in_phase[0] * (sent[10 + n] * sent[10]).real() > 0.99);
    }
}

} // namespace
} // namespace gr::noncoherent
