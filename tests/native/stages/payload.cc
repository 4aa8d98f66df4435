// The stages from samples to a payload, each given the truth for all that comes before it.
#include "bench.h"
#include "dsp/mixer.h"
#include "link/decode/attempts.h"
#include "link/decode/payload_modem.h"
#include "link/decode/quality.h"
#include "link/estimate/flat_channel.h"
#include "link/frame/header_demodulator.h"

namespace gr::noncoherent {
namespace {

TEST_CASE("the symbol reader gives back what was sent, in one interval or in two")
{
    Random random;
    const auto filter = matched_filter(sps);
    const Samples sent = random.qpsk(500);
    Sync truth = random_sync(random);
    truth.period *= 1 + 1e-4;
    const auto samples = on_air(sent, truth, {30, 40}, 0, random);
    const SampleDc dc = known_dc(samples, {30, 40});
    const SymbolReader reader(samples, filter, 0, dc, 1);
    CHECK(mean_square_difference(reader.read(truth, 500).antennas[0], sent) < from_db(-35));

    Symbols parts(1, 500);
    reader.append(truth, 130, parts);
    reader.append(truth.after(130), 370, parts);
    CHECK(parts.size() == 500);
    CHECK(mean_square_difference(parts.antennas[0], sent) < from_db(-35));
}

TEST_CASE("symbols far above a burst's level do not reach the fits of paths")
{
    Random random;
    const auto samples = on_air(random.qpsk(100), random_sync(random), 0, 0, random);
    const SampleDc dc = known_dc(samples, 0);
    const auto energy_at = [&](double scale) {
        const Symbols halves = SymbolReader(samples, link_filter(sps), 0, dc, scale)
                                   .read_halves({{0, 50, {80, sps, 0, 0}}});
        return kernels::energy_of(halves.antennas[1].data(), halves.size());
    };
    CHECK(energy_at(100) > 1e5);
    CHECK(energy_at(1e24) == 0);
}

TEST_CASE("the DC estimator averages steady DC over all the samples")
{
    Random random;
    const gr_complex truth{6, -8};
    AgainstBound errors(1);
    for (int trial = 0; trial < 300; ++trial) {
        const auto samples = on_air({}, {1000, sps, 0, 0}, truth, 1, random);
        const Span all{0, samples.end()};
        const SampleDc dc = dc_of_samples(samples, all, sps, powers_beside_dc(samples, all, sps));
        errors.add(std::abs(mean_dc(dc.antennas[0]) - truth) *
                   std::sqrt(static_cast<double>(all.size()) / sps));
    }
    CHECK(errors.ratio() == doctest::Approx(1).epsilon(0.15));
}

TEST_CASE("the DC estimator positions a step to the sample")
{
    Random random;
    Samples samples = noisy(Samples(2000, 10), 1, random);
    std::for_each(samples.begin() + 777, samples.end(), [](gr_complex& sample) { sample -= 20; });
    const DcProfile profile = fit_dc(samples.data(), samples.size(), 1, 1);
    REQUIRE(profile.size() == 2);
    CHECK(profile[1].begin == 777);
    CHECK(std::abs(profile[1].offset + 10.0F) < 0.1);
}

TEST_CASE("the training symbols' DC counts by its variance, unless it disagrees")
{
    const SampleDc first{{0, 640}, {{{0, 640, 1, 0}}}};
    const Sync sync{0, sps, 1, 0.3};
    const auto after = [&](gr_complex left) {
        Samples residual;
        for (int n = 0; n < 160; ++n)
            residual.push_back(left * turn(-sync.after(n).phase));
        const TrainingDc training = dc_of_training(as_read(residual, sync), 0.1F, first, 1);
        return combined(first, training, sps, 1).antennas[0][0].offset;
    };
    const float weight = (1 / 320.0F) / (1 / 320.0F + 0.1F / 160);
    CHECK(std::abs(after(0.1F) - (1 + 0.1F * weight)) < 1e-4);
    CHECK(after(1) == 1.0F);
}

TEST_CASE("the DC that a residual shows is cancelled")
{
    Random random;
    const Sync sync{0, sps, 1, 0.3};
    const Samples sent = random.qpsk(1024);
    Samples received = noisy(sent, 0.01, random);
    const double noise = mean_square_difference(received, sent);
    for (size_t n = 0; n < sent.size(); ++n)
        received[n] += (n < 400 ? 0.3F : -0.5F) * turn(-sync.after(static_cast<double>(n)).phase);
    const Symbols symbols = as_read(received, sync);
    auto [estimate, residual] = ChannelEstimator(32, 1).fit_with_residual(symbols, sent);
    const ResidualDc dc = dc_of_residual(std::move(residual), estimate.typical_noise());
    CHECK(mean_square_difference(cancel_dc(symbols, dc).antennas[0], sent) < 1.05 * noise);
    CHECK(std::abs(dc.mean - (0.3F * 400 - 0.5F * 624) / 1024) < 0.02);
}

TEST_CASE("each block is told its gain, its phase, and whether it is spoiled")
{
    Random random;
    const Frame frame(0);
    const gr_complex gain = 0.8F * turn(0.4);
    const Samples sent = random.qpsk(32 * 20);
    Samples received;
    for (size_t n = 0; n < sent.size(); ++n)
        received.push_back(gain * sent[n] + random.noise(n / 32 == 7 ? 5 : 0.05));
    const Symbols symbols = as_read(received);
    const ChannelEstimate estimate = ChannelEstimator(32, 1).fit(symbols, sent);
    Tracker tracker(symbols.intervals[0].sync, *frame.modem, 1);
    const Levels levels = levels_by_decisions(estimate, false, 0);
    tracker.observe_believed(estimate, levels);
    const Track carrier = tracker.carrier().smoothed();

    auto known = block_knowledge(levels, 1, 20);
    add_phases(carrier, 0, 32, known);
    const ChannelEstimate turned =
        ChannelEstimator(32, 1).fit(with_carrier(symbols, 32, carrier, 0), sent);
    REQUIRE(known.size() == 20);
    for (size_t block = 0; block < known.size(); ++block) {
        CHECK(known[block].noise_var / (block == 7 ? 5 : 0.05) == doctest::Approx(1).epsilon(0.3));
        CHECK(known[block].amplitude == doctest::Approx(0.8).epsilon(0.04));
        CHECK(std::abs(carrier.value_at(32.0 * block + 16) - 0.4) < 0.06);
        CHECK((block == 7 || std::abs(std::arg(turned.windows[block].gain)) < 0.12));
        CHECK(known[block].phase.real() > 1 / square(0.06));
    }
}

TEST_CASE("the header demodulator errs little more than coherent BPSK")
{
    Random random;
    const Frame frame(0);
    const TrainingLayout& layout = frame.format.layout();
    const Samples sent = frame.format.training_symbols(frame.plan);
    const double snr = from_db(3);
    constexpr int headers = 500;
    double errors = 0;
    for (int trial = 0; trial < headers; ++trial) {
        Samples received = noisy(sent, 1 / snr, random);
        for (size_t n = 0; n < received.size(); ++n)
            received[n] *= turn(trial + 0.003 * static_cast<double>(n));
        const Llrs llrs = header_llrs(unmodulated_paths(as_read(received), layout, {}), layout);
        for (size_t k = 0, n = layout.preamble_len; k < llrs.size(); ++k, ++n)
            errors += (llrs[k] > 0) != (sent[n] != layout.blank[n]) ? 1 : 0;
    }
    const double coherent = std::erfc(std::sqrt(snr)) / 2;
    CHECK(errors / (headers * 96.0) / coherent == doctest::Approx(1.05).epsilon(0.08));
}

TEST_CASE("the demodulator and the remodulator undo each other, in any runs of blocks")
{
    const Frame frame(100);
    const Samples sent(frame.symbols.end() - frame.plan.payload_symbols(), frame.symbols.end());
    Demodulator demodulator(frame.plan, Symbols(1, 0));
    Remodulator remodulator(frame.plan);
    Bits bits;
    Samples again(sent.size());
    for (const size_t blocks : {size_t{3}, frame.plan.blocks - 3}) {
        demodulator.decide(as_read(sent), blocks, bits);
        remodulator.modulate(bits, again);
    }
    CHECK(bits == encode_payload(frame.plan, frame.payload.data()));
    CHECK(again == sent);
}

TEST_CASE("a payload is judged by the windows that have lost their signal")
{
    const auto ending_after = [](size_t good) {
        ChannelEstimate estimate{32, 32 * 30, std::vector<Window>(30, {0, 0, 0.05F})};
        std::fill_n(estimate.windows.begin(), good, Window{1, 0.9F, 0.1F});
        return estimate;
    };
    const auto misfits = [](const ChannelEstimate& estimate) {
        const auto [first, count] = misfit_symbols(estimate, 0.1F);
        return std::pair<int, int>(first / 32, count / 32);
    };
    CHECK(misfits(ending_after(30)).second == 0);
    CHECK(misfits(ending_after(25)) == std::pair(25, 5));
    CHECK(upset_of(ending_after(30)).empty());
    CHECK(upset_of(ending_after(25)) == "faded");
    ChannelEstimate hit = ending_after(30);
    hit.windows[7].noise = hit.windows[9].noise = 2;
    CHECK(misfits(hit) == std::pair(7, 3));
    CHECK(upset_of(hit) == "covered");
    ChannelEstimate fading = ending_after(30);
    fading.windows[4].signal = 0.3F;
    fading.windows[12].signal = 0.2F;
    CHECK(misfits(fading) == std::pair(12, 1));
}

TEST_CASE("the first attempts give the payload and the channel's truth")
{
    Random random;
    for (const char* fec : {"conv", "none"}) {
        const Frame frame(256, fec);
        const Sync truth = random_sync(random);
        const auto samples = on_air(frame.symbols, truth, {0, 10}, from_db(14), random);
        const Candidate candidate{40, truth.time - 40.1, {truth.frequency + 0.03}, &frame.format};
        const DecodeOptions options{sps, false, Inspecting::all_symbols};
        const auto outcome = read_header(samples, candidate, 0, options).outcome;
        const Burst& burst = std::get<Burst>(outcome);
        CHECK(burst.plan.codec == frame.plan.codec);
        CHECK(burst.plan.blocks == frame.plan.blocks);

        const auto [packet, unexplained, report, extension, transmission, work] =
            read_payload(samples, burst, INFINITY, options);
        CHECK(report->header_attempt == "flat");
        CHECK(report->payload_attempt == "first pass");
        CHECK(work == 2 * static_cast<double>(frame.symbols.size()));
        CHECK(packet.payload == frame.payload);
        CHECK(std::abs(packet.snr_db - 14) < 0.4);
        CHECK(std::abs(packet.cfo - truth.frequency / two_pi) < 1e-4);
        CHECK(std::abs(packet.dc - gr_complex(0, 10)) < 0.05);
        // Four symbols are left in doubt, for the next burst's search.
        CHECK(std::abs(planned_end(burst) - truth.after(frame.symbols.size() - 4).time) < 2);
        CHECK(unexplained.size() == 0);
        // No stage changes its input, so a second try gives the same.
        CHECK(read_payload(samples, burst, INFINITY, options).packet.snr_db == packet.snr_db);
    }
}

TEST_CASE("a payload that fails gets no more than its budget")
{
    Random random;
    const Frame frame(256, mode_named("standard"));
    const auto symbols = static_cast<double>(frame.symbols.size());
    const Sync truth = random_sync(random);
    Samples sent = noisy(frame.symbols, from_db(-0.2), random);
    std::copy_n(frame.symbols.begin(), frame.format.layout().blank.size(), sent.begin());
    const auto samples = on_air(sent, truth, 0, from_db(20), random);
    DecodeOptions options{sps};
    const Candidate candidate{40, truth.time - 40, {truth.frequency}, &frame.format};
    const Burst burst = std::get<Burst>(read_header(samples, candidate, 0, options).outcome);
    const auto cost_with = [&](double budget) {
        const DecodedBurst decoded = read_payload(samples, burst, budget * symbols, options);
        CHECK_FALSE(decoded.packet.crc_ok);
        CHECK(decoded.unexplained.size() >= frame.symbols.size() * sps);
        return decoded.work / symbols;
    };
    CHECK(cost_with(0.5) == 0);
    CHECK((3 < cost_with(5) && cost_with(5) <= 5));
    CHECK((5 < cost_with(1000) && cost_with(1000) <= burst_budget + sweep_budget));
    options.is_behind = true;
    CHECK(cost_with(1000) == 2);
}

TEST_CASE("the mixer keeps its phase over long and short calls")
{
    Mixer mixer(0.1234);
    double done = 0;
    for (const size_t count : {1, 1000000, 0, 37}) {
        Samples truth;
        for (size_t n = 0; n < count; ++n)
            truth.push_back(turn(two_pi * 0.1234 * done++));
        const Samples& mixed = mixer.process(Samples(count, 1).data(), count);
        REQUIRE(mixed.size() == count);
        CHECK((count == 0 || mean_square_difference(mixed, truth) < 1e-8));
    }
}

} // namespace
} // namespace gr::noncoherent
