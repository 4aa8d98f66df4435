// The stages that follow moving paths, each against a plainer way to the same result.
#include "bench.h"
#include "dsp/band_smoother.h"
#include "dsp/statistics.h"
#include "link/estimate/feedback.h"
#include "modems/trellis.h"

#include <gnuradio/noncoherent/dpsk.h>
#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

/// A flat spectrum up to `edge` cycles per step.
Samples fading_gains(size_t steps, double edge, Random& random)
{
    constexpr int rays = 64;
    Samples gains(steps);
    for (int ray = 0; ray < rays; ++ray) {
        const gr_complex start = random.noise(1.0 / rays);
        const double frequency = two_pi * random.uniform(-edge, edge);
        for (size_t step = 0; step < steps; ++step)
            gains[step] += start * turn(frequency * static_cast<double>(step));
    }
    return gains;
}

TEST_CASE("the band smoother finds the band at any SNR, and leaves only the noise inside it")
{
    Random random;
    constexpr size_t steps = 4000;
    for (const double edge : {0.002, 0.02}) {
        for (const double noise : {1.0, 0.01}) {
            const Samples truth = fading_gains(steps, edge, random);
            GainSeries series{noisy(truth, noise, random), std::vector<float>(steps, 1 / noise)};
            for (gr_complex& value : series.weighted)
                value /= static_cast<float>(noise);
            const GainBand band = likeliest_band({series}, 0);
            CHECK((0.4 < 2 * edge * band.spacing && 2 * edge * band.spacing < 1.2));
            CHECK(likeliest_band({series}, band.spacing / 4).spacing ==
                  doctest::Approx(band.spacing).epsilon(0.3));
            CHECK(mean_square_difference(BandSmoother(steps, band.spacing).gains(series), truth) <
                  4 * 2 * edge * noise);
        }
    }
}

TEST_CASE("the band smoother sees no motion in a gain that stands still")
{
    Random random;
    int moved = 0;
    for (int trial = 0; trial < 100; ++trial) {
        const GainSeries series{noisy(Samples(150, 1), 1, random), std::vector<float>(150, 1)};
        moved += likeliest_band({series}, 0).evidence > 3 ? 1 : 0;
    }
    CHECK(moved <= 2);
}

/// Sums over every sequence of bits.
struct EverySequence {
    EverySequence(const Modem& modem, const Samples& evidence, const Llrs& priors)
        : means(evidence.size())
    {
        std::vector<std::array<double, 2>> sums(priors.size());
        Bits bits(priors.size());
        for (size_t number = 0; number < size_t{1} << bits.size(); ++number) {
            double score = 0;
            for (size_t bit = 0; bit < bits.size(); ++bit) {
                bits[bit] = number >> bit & 1U;
                score += bits[bit] != 0 ? priors[bit] : 0;
            }
            auto sent = silence(modem.tx_antennas(), evidence.size());
            Memory memory = modem.begin_transmission(outputs_at(sent, 0));
            modem.modulate(bits.data(), bits.size() / modem.bits_per_block(), outputs_at(sent, 0),
                           memory);
            sum_into_first(outputs_at(sent, 0), evidence.size());
            for (size_t n = 0; n < evidence.size(); ++n)
                score += (std::conj(sent[0][n]) * evidence[n]).real();
            for (size_t bit = 0; bit < bits.size(); ++bit)
                sums[bit][bits[bit]] += std::exp(score);
            for (size_t n = 0; n < evidence.size(); ++n)
                means[n] += static_cast<float>(std::exp(score)) * sent[0][n];
        }
        for (gr_complex& mean : means)
            mean /= static_cast<float>(sums[0][0] + sums[0][1]);
        for (size_t bit = 0; bit < bits.size(); ++bit)
            llrs.push_back(std::log(sums[bit][1] / sums[bit][0]) - priors[bit]);
    }

    Samples means;
    Llrs llrs;
};

TEST_CASE("a trellis gives what a sum over every sequence does")
{
    Random random;
    Dpsk::Settings dpsk;
    dpsk.order = 8;
    dpsk.window = 3;
    for (const Modem::sptr& modem :
         std::vector<Modem::sptr>{Dustm::make(4, {1, 1}), Dustm::make(8, {1, 3, 5}),
                                  Ddustm::make(4, {1, 3}), Mdustm::make({}), Dpsk::make(dpsk)}) {
        constexpr size_t bits = 12;
        const size_t count = bits / modem->bits_per_block() * modem->block_len();
        const Samples evidence = noisy(Samples(count), 2, random);
        Llrs priors(bits);
        std::generate(priors.begin(), priors.end(), [&] { return random.uniform(-2, 2); });
        Llrs llrs(bits);
        SoftSymbols posterior(count, Grounds::posterior);
        dynamic_cast<const TrellisModem&>(*modem).trellis().smooth(
            evidence.data(), count, priors.data(), llrs.data(), posterior.from(0));

        const EverySequence truth(*modem, evidence, priors);
        CHECK(mean_square_difference(posterior.means, truth.means) < 1e-7);
        for (size_t bit = 0; bit < bits; ++bit)
            CHECK(std::abs(llrs[bit] - truth.llrs[bit]) < 1e-3);
    }
}

/// 2-PSK, and the exact posterior of each symbol.
struct SeenBits {
    SeenBits(size_t count, float amplitude, Random& random) : posterior(count, Grounds::posterior)
    {
        for (size_t n = 0; n < count; ++n) {
            sent.emplace_back(random.uniform(0, 1) < 0.5 ? 1 : -1);
            seen.symbols.push_back(amplitude * sent[n] + random.noise(1));
            seen.amplitudes.push_back(amplitude);
            posterior.means[n] = std::tanh(2 * amplitude * seen.symbols[n].real());
            posterior.variances[n] = 1 - std::norm(posterior.means[n]);
        }
    }

    Samples sent;
    Equalised seen;
    SoftSymbols posterior;
};

TEST_CASE("an extrinsic belief owes nothing to the noise, and knows its own variance")
{
    Random random;
    constexpr size_t count = 100000;
    const SeenBits bits(count, 1, random);
    SoftSymbols beliefs(count, Grounds::extrinsic);
    beliefs.variances.assign(count, 1);
    make_extrinsic(bits.posterior, bits.seen, 0, {0, count}, 1, beliefs);
    const auto with_noise = [&](const Samples& means) {
        gr_complexd sum;
        for (size_t n = 0; n < count; ++n)
            sum += (bits.seen.symbols[n] - bits.sent[n]) * std::conj(means[n]);
        return std::abs(sum) / count;
    };
    CHECK(with_noise(bits.posterior.means) > 0.2);
    CHECK(with_noise(beliefs.means) < 0.015);
    CHECK(mean_square_difference(beliefs.means, bits.sent) ==
          doctest::Approx(mean_of(beliefs.variances.data(), count)).epsilon(0.04));
}

TEST_CASE("a posterior corrects an equaliser's amplitude and noise")
{
    Random random;
    constexpr size_t count = 12800;
    SeenBits bits(count, 2, random);
    for (gr_complex& symbol : bits.seen.symbols)
        symbol *= 1.5F;
    bits.seen.amplitudes.assign(count, 4);
    calibrate(bits.posterior, 0, bits.seen);
    CHECK(mean_of(bits.seen.amplitudes.data(), count) == doctest::Approx(2).epsilon(0.02));
    for (gr_complex& symbol : bits.sent)
        symbol *= 2;
    CHECK(mean_square_difference(bits.seen.symbols, bits.sent) == doctest::Approx(1).epsilon(0.03));
}

} // namespace
} // namespace gr::noncoherent
