// Matches each path, sums over the antennas, and filters run by run.
#include "link/estimate/rake.h"

#include "dsp/statistics.h"

namespace gr::noncoherent {
namespace {

/// 30 dB below the noise. It keeps the output finite in the deepest fade.
constexpr float least_step_snr = 1e-3F;

} // namespace

Rake::Rake(const PathBeliefs& beliefs, size_t first_wanted, RunFilter& filter)
    : beliefs_(beliefs),
      filter_(filter),
      run_steps_(filter.run_symbols() / gain_step_symbols),
      sums_((beliefs.steps() + 2 * run_steps_) * gain_step_symbols, 0.0F),
      snrs_(filter.period(), std::vector(beliefs.steps(), least_step_snr))
{
    // A run begins with the first sender's turn.
    const size_t step = (first_wanted - beliefs.symbols.first) / gain_step_symbols;
    first_step_ = step - step % beliefs.tx.turns();
}

size_t Rake::first_turn(size_t stream, size_t step) const
{
    return (stream + snrs_.size() - step * gain_step_symbols % snrs_.size()) % snrs_.size();
}

void Rake::add(const MovingPaths& antenna, const HalfSymbols& residual)
{
    const size_t first = first_step_ - std::min(first_step_, run_steps_);
    const size_t steps = residual.steps() - first;
    std::vector<float> trust(steps);
    for (size_t i = 0; i < steps; ++i)
        trust[i] = 1 / antenna.noise_at(first + i);
    Samples fingers(steps);
    gr_complex* sums = &sums_[filter_.run_symbols() / 2 + first * gain_step_symbols];
    const size_t turns = beliefs_.tx.turns();
    for (size_t tx = 0; tx < beliefs_.tx.count; ++tx) {
        Samples matched(steps * gain_step_symbols, 0.0F);
        for (const auto& [delay, gains] : antenna.senders[tx].paths) {
            for (size_t i = 0; i < steps; ++i)
                fingers[i] = trust[i] * std::conj(gains[first + i]);
            kernels::add_in_steps(residual.at(first, delay), fingers.data(), steps, matched.data());
        }
        const bool is_twin = tx >= turns;
        if (is_twin)
            alamouti_twin(matched.data(), matched.size(), matched.data());
        for (size_t stream = tx % turns; stream < snrs_.size(); stream += turns) {
            for (size_t n = first_turn(stream, first); n < matched.size(); n += snrs_.size())
                sums[n] += is_twin ? -matched[n] : matched[n];
            for (size_t i = 0; i < steps; ++i)
                snrs_[stream][first + i] += trust[i] * antenna.senders[tx].energies[first + i];
        }
    }
}

void Rake::equalise(const std::vector<MovingPaths>& antennas, Equalised& output) const
{
    for (size_t step = first_step_; step < beliefs_.steps(); step += run_steps_)
        equalise_run(antennas, {step, std::min(run_steps_, beliefs_.steps() - step)}, output);
}

void Rake::equalise_run(const std::vector<MovingPaths>& antennas,
                        Range steps,
                        Equalised& output) const
{
    const size_t streams = snrs_.size();
    const size_t middle = steps.first + steps.count / 2;
    std::vector<float> variances(streams);
    float of_run = 0;
    float of_middle = 0;
    for (size_t stream = 0; stream < streams; ++stream) {
        for (size_t step = steps.first; step < steps.first + steps.count; ++step)
            variances[stream] += sender_of(stream).steps[step].variance *
                                 static_cast<float>(beliefs_.tx.turns()) /
                                 static_cast<float>(steps.count);
        of_run += mean_of(&snrs_[stream][steps.first], steps.count);
        of_middle += snrs_[stream][middle];
    }
    filter_.design(antennas, middle, of_run / of_middle, variances);
    const size_t first = steps.first * gain_step_symbols;
    gr_complex* symbols = &output.symbols[beliefs_.symbols.first];
    float* amplitudes = &output.amplitudes[beliefs_.symbols.first];
    filter_.apply(&sums_[first], symbols + first);

    for (size_t stream = 0; stream < streams; ++stream) {
        const float share = std::max(filter_.gain(stream), least_step_snr) /
                            mean_of(&snrs_[stream][steps.first], steps.count);
        const float kept = filter_.kept(stream);
        const gr_complex* believed = sender_of(stream).waveform.at(0, 0);
        for (size_t step = steps.first; step < steps.first + steps.count; ++step) {
            const float gain = share * snrs_[stream][step];
            const float amplitude = std::sqrt(gain / kept);
            for (size_t n = step * gain_step_symbols + first_turn(stream, step);
                 n < (step + 1) * gain_step_symbols; n += streams) {
                symbols[n] = amplitude * believed[n] + (amplitude / gain) * symbols[n];
                amplitudes[n] = amplitude;
            }
        }
    }
}

float Rake::matched_snr() const
{
    float sum = 0;
    for (const std::vector<float>& snrs : snrs_)
        sum += mean_of(snrs.data(), snrs.size());
    return sum / static_cast<float>(snrs_.size());
}

} // namespace gr::noncoherent
