// Detection, and the errors of timing, frequency and phase beside their Cramer-Rao bounds.
#include "bench.h"
#include "link/acquire/burst_detector.h"
#include "link/acquire/preamble_synchroniser.h"
#include "link/sync/frequency_estimator.h"

#include <map>

namespace gr::noncoherent {
namespace {

/// The ratio is 1 for an ideal estimator. 600 trials measure it to within 6%.
constexpr int trials = 600;

void check_ratio(const std::string& what, const AgainstBound& errors, double most)
{
    MESSAGE(what, ": ", errors.ratio(), " times the bound");
    CHECK(errors.ratio() > 0.8);
    CHECK(errors.ratio() < most);
}

TEST_CASE("the detector finds a preamble's time and offset through DC")
{
    Random random;
    const Frame frame(0);
    for (int trial = 0; trial < 100; ++trial) {
        const Sync truth = random_sync(random);
        const auto samples = on_air(frame.symbols, truth, 100, from_db(6), random);
        const auto found = BurstDetector(frame.formats, sps, 1).next(samples);
        REQUIRE(found);
        CHECK(found->format == &frame.format);
        CHECK(std::abs(found->sample + found->fraction - truth.time) < 0.3 * sps);
        CHECK(std::abs(found->carrier.frequency - truth.frequency) < two_pi * 0.05);
    }
}

TEST_CASE("the detector raises a false alarm about once in 10^4 positions")
{
    Random random;
    const Frame frame(0);
    const auto noise = on_air({}, {1e6, sps, 0, 0}, 10, 1, random);
    BurstDetector detector(frame.formats, sps, 1);
    std::map<const FrameFormat*, int> alarms;
    while (const auto candidate = detector.next(noise))
        ++alarms[candidate->format];
    CHECK(alarms[&frame.format] > 30);
    for (const auto& [format, count] : alarms) {
        MESSAGE(format->layout().preamble_len, " symbols: ", count, " alarms");
        CHECK(count < 300);
    }
}

TEST_CASE("the frequency estimator meets its bound and rejects noise")
{
    Random random;
    const double snr = from_db(3);
    const FrequencyEstimator estimator(64);
    AgainstBound errors(frequency_bound(64, snr));
    for (int trial = 0; trial < trials; ++trial) {
        const double frequency = two_pi * random.uniform(-0.03, 0.03);
        Samples tone(64);
        Samples noise(64);
        for (size_t n = 0; n < tone.size(); ++n) {
            noise[n] = random.noise(1 / snr);
            tone[n] = turn(1 + frequency * static_cast<double>(n)) + noise[n];
        }
        errors.add(estimator.estimate({tone}).value() - frequency);
        CHECK_FALSE(estimator.estimate({noise}));
    }
    check_ratio("frequency", errors, 1.25);
}

TEST_CASE("the frequency estimator keeps its range for a long preamble")
{
    Samples tone;
    for (int n = 0; n < 256; ++n)
        tone.push_back(turn(two_pi * 0.055 * n));
    CHECK(std::abs(FrequencyEstimator(256).estimate({tone}).value() / two_pi - 0.055) < 1e-4);
}

TEST_CASE("the preamble synchroniser nears the bounds of timing and frequency")
{
    Random random;
    const double snr = from_db(6);
    const Frame frame(0);
    const auto filter = matched_filter(sps);
    AgainstBound timing(timing_bound(64, snr));
    AgainstBound frequency(frequency_bound(64, snr));
    for (int trial = 0; trial < trials; ++trial) {
        const Sync truth = random_sync(random);
        const auto samples = on_air(frame.symbols, truth, 10, snr, random);
        const SampleDc dc = known_dc(samples, 10);
        const Candidate rough{0,
                              truth.time + random.uniform(-0.2, 0.2),
                              {truth.frequency + random.uniform(-0.05, 0.05)},
                              &frame.format};
        const Sync fine = synchronise({samples, filter, 0, dc, 1}, rough, sps).value();
        timing.add((fine.time - truth.time) / sps);
        frequency.add(fine.frequency - truth.frequency);
    }
    // With one sample per symbol and its two neighbours it has 2 * 0.89^2 of the 3.52 that the
    // bound counts, so its own limit is 2.2.
    check_ratio("timing", timing, 2.2 * 1.2);
    check_ratio("frequency", frequency, 1.3);
}

TEST_CASE("the channel estimator meets the bound of phase and has no bias in its powers")
{
    Random random;
    const double snr = from_db(8);
    const gr_complex gain = turn(2);
    const Samples sent = random.qpsk(32 * trials);
    Samples received;
    for (const gr_complex symbol : sent)
        received.push_back(gain * symbol + random.noise(1 / snr));

    const auto [estimate, residual] =
        ChannelEstimator(32, 1).fit_with_residual(as_read(received), sent);
    AgainstBound phase(phase_bound(32, snr));
    for (const Window& window : estimate.windows)
        phase.add(std::arg(window.gain / gain));
    check_ratio("phase", phase, 1.2);
    CHECK(estimate.mean_signal() == doctest::Approx(1).epsilon(0.01));
    CHECK(estimate.mean_noise() * snr == doctest::Approx(1).epsilon(0.02));
    CHECK(std::abs(residual.antennas[0][40] -
                   (received[40] - estimate.windows[1].gain * sent[40])) < 1e-5);
}

TEST_CASE("the channel estimator measures a timing error and knows its variance")
{
    Random random;
    const auto filter = matched_filter(sps);
    const double snr = from_db(10);
    AgainstBound errors(1);
    for (int trial = 0; trial < trials; ++trial) {
        const Samples sent = random.qpsk(128);
        Sync sync = random_sync(random);
        sync.time = 40;
        const double late = random.uniform(-0.05, 0.05);
        Sync truth = sync;
        truth.time -= late * sps;
        const auto samples = on_air(sent, truth, 0, snr, random);
        const SampleDc dc = known_dc(samples, 0);
        const auto estimate = ChannelEstimator(32, 1).fit(
            SymbolReader(samples, filter, 0, dc, 1).read(sync, sent.size()), sent);
        const TimingError error = estimate.timing_error(estimate.typical_noise());
        errors.add((error.symbols - late) * std::sqrt(error.precision));
    }
    check_ratio("timing, against its own variance", errors, 1.3);
}

TEST_CASE("the carrier tracker nears the bounds of a steady carrier")
{
    Random random;
    constexpr int windows = 20;
    constexpr double length = 32;
    const double snr = from_db(6);
    const double variance = phase_bound(length, snr);
    AgainstBound frequency(frequency_bound(windows * length, snr));
    AgainstBound phase(phase_bound(windows * length, snr));
    for (int trial = 0; trial < trials; ++trial) {
        const Sync truth = random_sync(random);
        CarrierTracker tracker(truth.frequency + random.uniform(-0.01, 0.01));
        for (int i = 0; i < windows; ++i) {
            const double error = random.noise(2 * variance).real();
            tracker.observe(i * length, {wrapped(truth.after(i * length).phase + error), variance},
                            1);
        }
        frequency.add(tracker.frequency() - truth.frequency);
        phase.add(wrapped(tracker.smoothed().states[windows / 2].value -
                          truth.after(windows / 2 * length).phase));
    }
    // It is not told that the carrier is steady, and now and then picks a filter that is too quick.
    check_ratio("frequency", frequency, 2.6);
    check_ratio("phase", phase, 3.5);
}

TEST_CASE("the carrier tracker follows phase noise and resolves wrong decisions")
{
    Random random;
    constexpr double variance = 0.004;
    CarrierTracker tracker(0);
    std::vector<double> truth{0};
    for (int i = 0; i < 300; ++i) {
        const double wrong_turn = i % 10 == 5 ? pi / 2 : 0;
        const double error = random.noise(2 * variance).real();
        tracker.observe(32.0 * i, {wrapped(truth.back() + error + wrong_turn), variance}, 4);
        truth.push_back(truth.back() + random.noise(2 * 32 * square(0.02)).real());
    }
    AgainstBound errors(variance);
    const auto phases = tracker.smoothed().states;
    for (size_t i = 0; i < phases.size(); ++i)
        errors.add(wrapped(phases[i].value - truth[i]));
    CHECK(errors.ratio() < 1);
}

TEST_CASE("the timing tracker nears the bound of a clock that is up to 100 ppm off")
{
    Random random;
    constexpr int updates = 16;
    constexpr double interval = 512;
    const double snr = from_db(6);
    const double variance = timing_bound(interval, snr);
    // A line that is fitted to all the symbols has, at its end, four times its middle's variance.
    AgainstBound timing(4 * timing_bound(updates * interval, snr));
    for (int trial = 0; trial < trials; ++trial) {
        const Sync truth{0, sps * (1 + random.uniform(-1e-4, 1e-4)), 0, 0};
        Sync sync{random.uniform(-0.2, 0.2), sps, 0, 0};
        TimingTracker tracker(sync);
        for (int i = 0; i < updates; ++i) {
            const double middle = (i + 0.5) * interval;
            const double time = sync.after(interval / 2).time;
            const double late = (time - truth.after(middle).time) / sps;
            tracker.observe(middle, time, {late + random.noise(2 * variance).real(), 1 / variance});
            sync = tracker.corrected(sync.after(interval), (i + 1) * interval);
        }
        timing.add((sync.time - truth.after(updates * interval).time) / sps);
    }
    // It also allows for a clock that drifts, which this one does not.
    check_ratio("timing", timing, 2.1);
}

} // namespace
} // namespace gr::noncoherent
