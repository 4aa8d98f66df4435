// The stages that deal with echoes, tones and a wide band.
#include "bench.h"
#include "dsp/channeliser.h"
#include "dsp/excision.h"
#include "dsp/tone_canceller.h"
#include "link/estimate/moving_equaliser.h"

namespace gr::noncoherent {
namespace {

double mean_square(const gr_complex* got, const gr_complex* truth, size_t count)
{
    double sum = 0;
    for (size_t n = 0; n < count; ++n)
        sum += std::norm(got[n] - truth[n]);
    return sum / static_cast<double>(count);
}

/// Through a second path 3 symbols late, whose spectrum is known in closed form.
struct Echoed {
    static constexpr gr_complex echo{0, 0.8F};

    Echoed(size_t count, double noise, Random& random) : sent(random.qpsk(count)), halves(0, 0)
    {
        Samples sum = sent;
        sum.resize(count + 3);
        for (size_t n = 0; n < count; ++n)
            sum[n + 3] += echo * sent[n];
        const Sync sync{40, sps, 0, 0};
        const auto samples = on_air(sum, sync, 0, 1 / noise, random);
        const SampleDc dc = known_dc(samples, 0);
        halves = SymbolReader(samples, matched_filter(sps), 0, dc, 1)
                     .read_halves({{0, count + echo_reach, sync}});
    }

    Samples sent;
    Symbols halves;
};

TEST_CASE("the multipath estimator finds two paths, and the noise")
{
    Random random;
    constexpr double noise = 0.1;
    // Each of the two gains has the variance of a mean over the known symbols.
    AgainstBound errors(2 * noise / 144);
    double mean_noise = 0;
    for (int trial = 0; trial < 200; ++trial) {
        const Echoed burst(300, noise, random);
        Multipath found =
            fit_response(burst.halves, {burst.sent.data(), burst.sent.data() + 144}).first.front();
        mean_noise += found.noise / 200;
        CHECK(found.echo_evidence > least_echo_evidence);
        found.paths.insert(found.paths.end(), {{0, -1}, {6, -Echoed::echo}});
        errors.add(std::sqrt(found.energy()));
    }
    MESSAGE("paths: ", errors.ratio(), " times the bound");
    // It is not told the delays, and takes a few neighbours that only noise has raised.
    CHECK(errors.ratio() < 5);
    CHECK(std::abs(mean_noise / noise - 1) < 0.06);
}

TEST_CASE("the equalisers' errors are those of theory, alone and with the symbols known")
{
    Random random;
    constexpr double noise = 0.2;
    constexpr size_t count = 20000;
    constexpr size_t known = 512;
    const Echoed burst(count, noise, random);
    const Response truth{{{{0, 1}, {6, Echoed::echo}}, noise}};
    const double snr = (1 + std::norm(Echoed::echo)) / noise;
    const double least_error =
        1 / (std::sqrt(square(1 + snr) - square(2 * std::abs(Echoed::echo) / noise)) - 1);

    const Equaliser linear(truth);
    CHECK(std::abs(linear.loss() / snr / least_error - 1) < 0.01);
    Samples equalised = linear.apply(burst.halves).antennas[0];
    for (gr_complex& symbol : equalised)
        symbol /= linear.echoes().amplitude;
    CHECK(std::abs(mean_square(equalised.data(), burst.sent.data(), count) / least_error - 1) <
          0.04);

    // A sender's turns do not matter where all have the same paths.
    for (const size_t tx_antennas : {1, 2, 3}) {
        for (const bool are_known : {false, true}) {
            SoftSymbols beliefs(count - known, Grounds::extrinsic);
            if (are_known)
                beliefs.means.assign(burst.sent.begin() + known, burst.sent.end());
            else
                beliefs.variances.assign(count - known, 1);
            MovingEqualiser turbo({burst.sent.data(), &burst.sent[known]}, count - known,
                                  {tx_antennas}, Response(tx_antennas, truth[0]), Motion::still);
            turbo.equalise(burst.halves, beliefs);
            auto [symbols, amplitudes] = turbo.output();
            const float expected = square(amplitudes[count / 2]);
            for (size_t n = 0; n < count; ++n)
                symbols[n] /= amplitudes[n];
            const double error = mean_square(symbols.data(), burst.sent.data(), count);
            CHECK(error / (are_known ? 1 / snr : least_error) == doctest::Approx(1).epsilon(0.06));
            CHECK(error * expected == doctest::Approx(1).epsilon(0.1));
        }
    }
}

TEST_CASE("the canceller leaves of two strong tones less than a fiftieth of the noise")
{
    Random random;
    Samples rest(40000);
    std::generate(rest.begin(), rest.end(), [&] { return 10.0F + random.noise(1); });
    Samples stream = rest;
    for (size_t n = 0; n < stream.size(); ++n)
        stream[n] += 10.0F * turn(0.3 * n) + 2.0F * turn(-1.1 * n);
    SampleBuffer samples(1, 0);
    ToneCanceller canceller(sps, 1);
    while (static_cast<size_t>(canceller.next_look()) <= stream.size()) {
        samples.append({&stream[samples.end()]}, canceller.next_look() - samples.end());
        canceller.cancel(samples);
        if (canceller.look(samples, false))
            canceller.correct(samples);
    }
    CHECK(mean_square(samples.at(0, 0), rest.data(), samples.end()) < 0.02);
}

TEST_CASE("each channel of the channeliser has its centre at 0, and keeps time")
{
    for (const double rate : {25.0, 240.0, 17.3}) {
        Channeliser bank(rate, 20);
        Samples tone(static_cast<size_t>(600 * rate));
        for (size_t n = 0; n < tone.size(); ++n)
            tone[n] = turn(two_pi * -3.1 * n / rate);
        bank.append(tone.data(), tone.size());
        REQUIRE((bank.next_block() && bank.next_block()));
        Samples truth;
        for (size_t n = Channeliser::block_len; truth.size() < Channeliser::block_len; ++n)
            truth.push_back(turn(pi * -0.1 * n));
        const gr_complex* near = bank.channel(-12);
        // A resampler's delay is undone to the nearest sample, which turns the phase.
        const gr_complex phase = rate == 25 ? 1 : near[0] / truth[0];
        std::for_each(truth.begin(), truth.end(), [&](gr_complex& value) { value *= phase; });
        CHECK(std::abs(std::abs(phase) - 1) < 0.01);
        CHECK(mean_square(near, truth.data(), truth.size()) < 1e-5);
        CHECK(mean_square(bank.channel(-7), Samples(truth.size()).data(), truth.size()) < 1e-5);
    }
}

TEST_CASE("excision leaves white noise alone, and takes most of a passing tone")
{
    Random random;
    Samples noise(8000);
    std::generate(noise.begin(), noise.end(), [&] { return random.noise(1); });
    Samples samples = noise;
    CHECK_FALSE(excise_narrowband(samples.data(), samples.size(), sps));
    CHECK(samples == noise);
    for (size_t n = 3000; n < 6000; ++n)
        samples[n] += 5.0F * turn(0.5 * n);
    CHECK(excise_narrowband(samples.data(), samples.size(), sps));
    CHECK(mean_square(samples.data(), noise.data(), noise.size()) < 0.1);
}

TEST_CASE("excision takes a neighbour, and leaves the peaks that an echo makes")
{
    Random random;
    Samples ours(8000);
    std::generate(ours.begin(), ours.end(), [&] { return random.noise(1); });
    for (size_t n = ours.size(); n-- > 6;)
        ours[n] += 0.9F * ours[n - 6];
    Samples samples = ours;
    for (size_t n = 0; n < samples.size(); ++n)
        samples[n] += 5.0F * turn(3.0 * n);
    CHECK(excise_narrowband(samples.data(), samples.size(), sps));
    // It may cost the tenth of the band that the neighbour lies in.
    CHECK(mean_square(&samples[100], &ours[100], 7800) < 0.3);
}

TEST_CASE("DC that has taken some of the signal along does not pass for echoes")
{
    Random random;
    for (int trial = 0; trial < 50; ++trial) {
        const Samples sent = random.qpsk(144);
        const Sync sync{40, sps, 0, random.uniform(-0.5, 0.5)};
        const auto samples = on_air(sent, sync, 0, from_db(30), random);
        const SampleDc dc = known_dc(samples, 0.15F);
        const SymbolReader reader(samples, link_filter(sps), 0, dc, 1);
        const Multipath found = fit_response(reader.read_halves({{0, 144, sync}}), sent).first[0];
        CHECK(found.noise < from_db(-27));
        CHECK(std::abs(found.energy() - 1) < 0.05);
    }
}

} // namespace
} // namespace gr::noncoherent
