// The stages that read two antennas at once, each against a known truth.
#include "bench.h"
#include "dsp/strongest_turn.h"
#include "link/estimate/clock_error.h"
#include "link/estimate/moving_equaliser.h"

#include <utility>

namespace gr::noncoherent {
namespace {

constexpr double noise = 0.05;
const Response two_antennas{{{{0, 0.6F}, {3, {0, 0.4F}}}, noise},
                            {{{0, {0, -0.5F}}, {2, 0.45F}}, noise}};

/// Both antennas' symbols through those paths, as the matched filter gives them.
Symbols heard(const Samples& sent, double noise_var, Random& random)
{
    const Sync sync{40, sps, 0, 0};
    SampleBuffer samples =
        on_air(Samples(sent.size()), sync, 0, noise_var > 0 ? 1 / noise_var : 0, random);
    Samples own(sent.size());
    for (const size_t tx : {0, 1}) {
        TxAntennas::alamouti().share(tx, sent.data(), sent.size(), own.data());
        const SampleBuffer alone = on_air(own, sync, 0, 0, random);
        for (const auto [delay, gain] : two_antennas[tx].paths)
            for (int64_t n = delay; n < samples.end(); ++n)
                *samples.at(0, n) += gain * *alone.at(0, n - delay);
    }
    const SampleDc dc = known_dc(samples, 0);
    return SymbolReader(samples, link_filter(sps), 0, dc, 1)
        .read_halves({{0, sent.size() + echo_reach, sync}});
}

/// The least mean squared error of a filter that sees the real and imaginary parts of all samples,
/// for symbols in the middle of a short burst: from the inverse of the whole matrix.
double least_error_by_brute_force()
{
    constexpr size_t count = 64;
    Random random;
    std::vector<Symbols> responses;
    std::vector<Samples> basis = silence(2 * count, count);
    for (size_t k = 0; k < basis.size(); ++k) {
        basis[k][k / 2] = k % 2 == 0 ? 1.0F : gr_complex(0, 1);
        responses.push_back(heard(basis[k], 0, random));
    }
    std::vector matrix(basis.size(), std::vector<double>(basis.size()));
    Samples own(count);
    for (size_t row = 0; row < basis.size(); ++row) {
        matrix[row][row] = 1;
        for (const size_t tx : {0, 1}) {
            TxAntennas::alamouti().share(tx, basis[row].data(), count, own.data());
            for (size_t column = 0; column < basis.size(); ++column)
                for (const auto [delay, gain] : two_antennas[tx].paths)
                    for (size_t n = 0; n < count; ++n)
                        matrix[row][column] +=
                            (std::conj(gain * own[n]) *
                             responses[column].antennas[delay % 2][n + delay / 2])
                                .real() /
                            noise;
        }
    }
    for (size_t pivot = 0; pivot < matrix.size(); ++pivot) {
        const double scale = 1 / std::exchange(matrix[pivot][pivot], 1);
        for (double& value : matrix[pivot])
            value *= scale;
        for (size_t row = 0; row < matrix.size(); ++row) {
            const double share = row == pivot ? 0 : std::exchange(matrix[row][pivot], 0);
            for (size_t column = 0; column < matrix.size(); ++column)
                matrix[row][column] -= share * matrix[pivot][column];
        }
    }
    double biased = 0;
    for (size_t k = count - 4; k < count + 4; ++k)
        biased += matrix[k][k] / 8;
    return biased / (1 - biased);
}

TEST_CASE("Alamouti's code is equalised as well as the whole matrix allows")
{
    Random random;
    constexpr size_t count = 16000;
    constexpr size_t known = 4096;
    const Samples sent = random.qpsk(count);
    SoftSymbols beliefs(count - known, Grounds::extrinsic);
    beliefs.variances.assign(count - known, 1);
    MovingEqualiser paths({sent.data(), &sent[known]}, count - known, TxAntennas::alamouti(),
                          two_antennas, Motion::still);
    paths.equalise(heard(sent, noise, random), beliefs);
    const auto& [symbols, amplitudes] = paths.output();
    double error = 0;
    for (size_t n = known; n < count; ++n)
        error += std::norm(symbols[n] / amplitudes[n] - sent[n]) / (count - known);
    CHECK(error / least_error_by_brute_force() == doctest::Approx(1).epsilon(0.05));
    CHECK(error * square(amplitudes[count / 2]) == doctest::Approx(1).epsilon(0.08));
}

TEST_CASE("the paths from both antennas are told apart in the training symbols")
{
    Random random;
    const Frame frame(100, mode_named("4psk-1/2"));
    const Samples known = frame.format.training_symbols(frame.plan);
    const Response found =
        fit_response(heard(frame.symbols, 0.001, random), known, TxAntennas::alamouti()).first;
    REQUIRE(found.size() == 2);
    for (const size_t tx : {0, 1}) {
        Multipath difference = found[tx];
        for (const auto [delay, gain] : two_antennas[tx].paths)
            difference.paths.push_back({delay, -gain});
        CHECK(difference.energy() < 0.002);
    }
}

TEST_CASE("a clock's error is found from unknown symbols, and none where there is none")
{
    Random random;
    for (const double error : {-90e-6, 0.0, 40e-6}) {
        const auto samples =
            on_air(random.qpsk(20000), {40.3, sps * (1 + error), 0, 0}, 0, 2, random);
        const SampleDc dc = known_dc(samples, 0);
        const double found = clock_error_of(SymbolReader(samples, link_filter(sps), 0, dc, 1)
                                                .read_halves({{0, 20000, {40, sps, 0, 0}}}));
        CHECK(std::abs(found - error) <= (error == 0 ? 0 : 5e-6));
    }
}

TEST_CASE("a steady turn is found in noise, and noise alone seldom passes for one")
{
    Random random;
    const TurnSearch search{1, 0.5, 10};
    Samples tone(200);
    for (size_t n = 0; n < tone.size(); ++n)
        tone[n] = turn(0.3 * static_cast<double>(n));
    CHECK(strongest_turn(noisy(tone, 2, random), search) == doctest::Approx(0.3).epsilon(0.005));
    int passed = 0;
    for (int trial = 0; trial < 100; ++trial)
        passed += strongest_turn(noisy(Samples(200), 1, random), search) != 0 ? 1 : 0;
    CHECK(passed <= 2);
}

} // namespace
} // namespace gr::noncoherent
