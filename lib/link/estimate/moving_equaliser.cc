// A rake takes each symbol's energy from the residual, and a filter in frequency then trades the
// echoes of the unsure symbols against the noise.
#include "link/estimate/moving_equaliser.h"

#include "dsp/fft.h"
#include "dsp/pulse.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// One filter serves so many steps, and sees half as many again on either side.
constexpr size_t run_steps = 4;
constexpr size_t run_symbols = run_steps * gain_step_symbols;
constexpr size_t run_bins = 2 * run_symbols;
/// 30 dB below the noise. It keeps the output finite in the deepest fade.
constexpr float least_step_snr = 1e-3F;

/// After the rake, with both aliases.
std::array<float, run_bins> snr_spectrum(const std::vector<MovingPaths>& antennas, size_t step)
{
    static const auto pulse = [] {
        std::array<float, 2 * run_bins> values{};
        for (size_t bin = 0; bin < values.size(); ++bin)
            values[bin] =
                raised_cosine_spectrum(std::remainder(static_cast<double>(bin) / run_bins, 2));
        return values;
    }();
    thread_local Fft fft(2 * run_bins);
    std::array<float, run_bins> snr;
    snr.fill(least_step_snr);
    for (const MovingPaths& antenna : antennas) {
        std::fill(fft.in().begin(), fft.in().end(), 0);
        for (const auto& [delay, gains] : antenna.paths)
            fft.in()[(delay + 2 * run_bins) % (2 * run_bins)] = gains[step];
        const gr_complex* spectrum = fft.transform().data();
        const float trust = 1 / antenna.noise_at(step);
        for (size_t bin = 0; bin < run_bins; ++bin)
            snr[bin] += trust * (pulse[bin] * std::norm(spectrum[bin]) +
                                 pulse[bin + run_bins] * std::norm(spectrum[bin + run_bins]));
    }
    return snr;
}

void add_rake(const MovingPaths& antenna,
              const HalfSymbols& residual,
              gr_complex* sums,
              std::vector<float>& snrs)
{
    for (size_t step = 0; step < residual.steps(); ++step) {
        const float trust = 1 / antenna.noise_at(step);
        snrs[step] += trust * antenna.energies[step];
        for (const auto& [delay, gains] : antenna.paths) {
            const gr_complex finger = trust * std::conj(gains[step]);
            const gr_complex* __restrict left = residual.at(step, delay);
            gr_complex* __restrict out = sums + step * gain_step_symbols;
            for (size_t n = 0; n < gain_step_symbols; ++n)
                out[n] += finger * left[n];
        }
    }
}

} // namespace

MovingEqualiser::MovingEqualiser(const Symbols& halves, const Response& start)
{
    const size_t steps = divide_up(halves.size() - echo_reach, gain_step_symbols);
    for (size_t antenna = 0; antenna < start.size(); ++antenna) {
        antennas_.emplace_back(start[antenna], steps);
        HalfSymbols& received = received_.emplace_back(steps);
        for (const int phase : {0, 1})
            std::copy_n(halves.antennas[2 * antenna + phase].data(), halves.size(),
                        received.at(0, phase));
    }
}

void MovingEqualiser::refit(const PathBeliefs& beliefs)
{
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna)
        antennas_[antenna].refit(received_[antenna], beliefs);
}

float MovingEqualiser::motion_evidence() const
{
    float sum = 0;
    for (const MovingPaths& antenna : antennas_)
        sum += antenna.band.evidence;
    return sum;
}

double MovingEqualiser::frequency() const
{
    double sum = 0;
    double energy = least_noise;
    for (const MovingPaths& antenna : antennas_) {
        const double own = std::reduce(antenna.energies.begin(), antenna.energies.end());
        sum += own * antenna.shift;
        energy += own;
    }
    return sum / energy / gain_step_symbols;
}

Response MovingEqualiser::typical_response() const
{
    Response response;
    for (const MovingPaths& antenna : antennas_) {
        const std::vector<float>& energies = antenna.energies;
        const float mean =
            std::reduce(energies.begin(), energies.end()) / static_cast<float>(energies.size());
        const auto nearest =
            std::min_element(energies.begin(), energies.end(), [&](float a, float b) {
                return std::abs(a - mean) < std::abs(b - mean);
            });
        response.push_back(antenna.at(nearest - energies.begin()));
    }
    return response;
}

MovingEqualiser::Output MovingEqualiser::equalise(const PathBeliefs& beliefs)
{
    const size_t steps = beliefs.steps.size();
    Samples raked(steps * gain_step_symbols + 2 * run_bins);
    std::vector<float> snrs(steps, least_step_snr);
    for (size_t n = 0; n < antennas_.size(); ++n) {
        const HalfSymbols residual = antennas_[n].refit(received_[n], beliefs);
        add_rake(antennas_[n], residual, &raked[run_symbols / 2], snrs);
    }

    thread_local Fft forward(run_bins);
    thread_local Fft inverse(run_bins, Fft::Direction::inverse);
    Output output{Samples(steps * gain_step_symbols), std::vector<GainAndNoise>(steps)};
    float power = 0;
    for (size_t first = 0; first < steps; first += run_steps) {
        const size_t end = std::min(first + run_steps, steps);
        const size_t middle = (first + end) / 2;
        float variance = 0;
        float run_snr = 0;
        for (size_t step = first; step < end; ++step) {
            variance += beliefs.steps[step].variance / static_cast<float>(end - first);
            run_snr += snrs[step] / static_cast<float>(end - first);
        }
        const auto spectrum = snr_spectrum(antennas_, middle);
        std::copy_n(&raked[first * gain_step_symbols], run_bins, forward.in().begin());
        const gr_complex* bins = forward.transform().data();
        gr_complex* filtered = inverse.in().data();
        const float scale = run_snr / snrs[middle];
        float gain = 0;
        float kept = 0;
        for (size_t bin = 0; bin < run_bins; ++bin) {
            const float filter = 1 / (1 + variance * scale * spectrum[bin]) / run_bins;
            gain += filter * scale * spectrum[bin];
            kept += filter;
            filtered[bin] = filter * bins[bin];
        }
        const gr_complex* errors = inverse.transform().data() + run_symbols / 2;
        for (size_t step = first; step < end; ++step, errors += gain_step_symbols) {
            const float step_gain = gain * snrs[step] / run_snr;
            const float amplitude = std::sqrt(step_gain / kept);
            const gr_complex* believed = beliefs.waveform.at(step, 0);
            for (size_t n = 0; n < gain_step_symbols; ++n)
                output.symbols[step * gain_step_symbols + n] =
                    amplitude * believed[n] + (amplitude / step_gain) * errors[n];
            output.levels[step].amplitude = amplitude;
            power += (1 + square(amplitude)) / static_cast<float>(steps);
        }
    }
    const float scale = 1 / std::sqrt(power);
    for (gr_complex& symbol : output.symbols)
        symbol *= scale;
    for (GainAndNoise& level : output.levels)
        level = {scale * level.amplitude, 1 / power};
    return output;
}

} // namespace gr::noncoherent
