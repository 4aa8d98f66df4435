// The stages that work where hard decisions are mostly wrong.
#include "bench.h"
#include "link/estimate/gardner.h"
#include "link/estimate/levels.h"
#include "modems/piloted.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

TEST_CASE("the detector finds a periodic preamble at the least SNR of its mode")
{
    Random random;
    for (const auto& [mode, snr_db] : {std::pair("standard", 1.0), std::pair("robust", -3.5)}) {
        const Frame frame(0, mode_named(mode));
        int found = 0;
        for (int trial = 0; trial < 200; ++trial) {
            const Sync truth = random_sync(random);
            const auto samples = on_air(frame.symbols, truth, 100, from_db(snr_db), random);
            BurstDetector detector(frame.formats, sps, 1);
            while (const auto seen = detector.next(samples))
                if (seen->format == &frame.format &&
                    std::abs(seen->sample + seen->fraction - truth.time) < 0.3 * sps &&
                    std::abs(seen->carrier.frequency - truth.frequency) < two_pi * 0.01) {
                    ++found;
                    break;
                }
        }
        CHECK(found >= 194);
    }
}

TEST_CASE("Gardner's detector measures a timing error at 0 dB and knows its variance")
{
    Random random;
    const auto filter = matched_filter(sps);
    AgainstBound errors(1);
    double along_truth = 0;
    double truth_squared = 0;
    for (int trial = 0; trial < 400; ++trial) {
        Sync sync = random_sync(random);
        sync.time = 40;
        const double late = random.uniform(-0.1, 0.1);
        Sync truth = sync;
        truth.time -= late * sps;
        const auto samples = on_air(random.qpsk(2048), truth, 0, 1, random);
        const SampleDc dc = known_dc(samples, 0);
        const SymbolReader reader(samples, filter, 0, dc, std::sqrt(0.5));
        Symbols on_time(1, 2048);
        Symbols halfway = on_time;
        reader.append(sync, 2048, on_time, &halfway);
        const TimingError error = gardner_error(reader, on_time, halfway, 0.5F);
        errors.add((error.symbols - late) * std::sqrt(error.precision));
        along_truth += error.symbols * late;
        truth_squared += square(late);
    }
    CHECK(errors.ratio() == doctest::Approx(1).epsilon(0.15));
    CHECK(along_truth / truth_squared == doctest::Approx(1).epsilon(0.08));
}

/// 4-PSK at 0 dB, with the exact posterior mean of each symbol.
struct Believed {
    static constexpr size_t window_len = 32;
    static constexpr float amplitude = 0.7F;
    static constexpr float noise = 0.49F;

    explicit Believed(size_t count)
    {
        Random random;
        for (const gr_complex symbol : random.qpsk(count)) {
            received.push_back(amplitude * symbol * turn(pi / 4) + random.noise(noise));
            const gr_complex half_llrs = received.back() * std::sqrt(2.0F) * amplitude / noise;
            expected.means.push_back(
                gr_complex(std::tanh(half_llrs.real()), std::tanh(half_llrs.imag())) /
                std::sqrt(2.0F));
            expected.variances.push_back(1 - std::norm(expected.means.back()));
        }
    }

    std::vector<GainAndNoise> levels() const
    {
        const Symbols symbols = as_read(received);
        const ChannelEstimate estimate =
            ChannelEstimator(window_len, 1).fit(symbols, expected.means);
        return levels_by_beliefs(estimate, expected,
                                 Levels(estimate.windows.size(), {amplitude, noise}),
                                 {amplitude, noise}, 1);
    }

    Samples received;
    SoftSymbols expected{0, Grounds::posterior};
};

TEST_CASE("levels from beliefs have no bias, though a sixth of the decisions are wrong")
{
    const GainAndNoise level = Believed(32 * 400).levels()[200];
    CHECK(std::abs(level.amplitude / Believed::amplitude - 1) < 0.02);
    CHECK(std::abs(level.noise / Believed::noise - 1) < 0.03);
}

TEST_CASE("levels from beliefs give a spoiled window its own noise")
{
    Random random;
    Believed believed(32 * 40);
    for (size_t n = 32 * 7; n < 32 * 8; ++n) {
        believed.received[n] += random.noise(20);
        believed.expected.means[n] = 0;
        believed.expected.variances[n] = 1;
    }
    const auto levels = believed.levels();
    CHECK(levels[7].noise > 12);
    CHECK(std::abs(levels[8].noise / Believed::noise - 1) < 0.1);
}

TEST_CASE("a modem expects the mean and the variance of what it would send")
{
    Random random;
    for (const Modem::sptr& modem :
         {own_modem({}), mode_named("standard").modem, mode_named("fastest").modem}) {
        const size_t length = modem->block_len();
        Llrs llrs(modem->bits_per_block());
        std::generate(llrs.begin(), llrs.end(), [&] { return random.uniform(-3, 3); });
        Samples means(length);
        std::vector<float> variances(length);
        dynamic_cast<const PilotedModem&>(*modem).expect(llrs.data(), 1,
                                                         {means.data(), variances.data()});

        constexpr int draws = 4000;
        Samples bias(length);
        double spread = 0;
        for (int draw = 0; draw < draws; ++draw) {
            Bits bits;
            for (const float llr : llrs)
                bits.push_back(random.uniform(0, 1) * (1 + std::exp(-llr)) < 1 ? 1 : 0);
            Samples sent(length);
            Memory memory;
            modem->modulate(bits.data(), 1, {sent.data()}, memory);
            for (size_t n = 0; n < length; ++n) {
                bias[n] += (sent[n] - means[n]) / float{draws};
                spread += std::norm(sent[n] - means[n]) / draws;
            }
        }
        for (const gr_complex error : bias)
            CHECK(std::abs(error) < 0.05);
        CHECK(std::abs(spread / std::accumulate(variances.begin(), variances.end(), 0.0) - 1) <
              0.02);
    }
}

} // namespace
} // namespace gr::noncoherent
