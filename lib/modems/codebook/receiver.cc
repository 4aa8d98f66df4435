// Decisions and LLRs from a block's correlations with the codewords.
#include "modems/codebook/receiver.h"

#include "kernels/bits.h"
#include "modems/likelihood.h"
#include "numbers.h"

namespace gr::noncoherent::codebook {

using namespace kernels;

Receiver::Receiver(const Codewords& words, const Assumptions& assumptions)
    : words_(normalised(words, assumptions.phase.has_value())),
      assumptions_(assumptions),
      bits_(floor_log2(words.size())),
      log_priors_(words.size())
{
    const gr_complexd channel = std::polar(1.0, assumptions.phase.value_or(0));
    for (const auto& word : words_) {
        energies_.push_back(energy_of(word));
        for (const gr_complexd sample : word)
            matched_.emplace_back(std::conj(channel * sample));
    }
    for (size_t k = 0; k < assumptions.priors.size(); ++k)
        log_priors_[k] = std::log(assumptions.priors[k]);

    // Rounding must not make a rule that needs no gain depend on it.
    constexpr double rounding = 1e-6;
    const auto [least, most] = std::minmax_element(energies_.begin(), energies_.end());
    equal_energies_ = *most - *least < rounding * *most;
    if (equal_energies_)
        energies_.assign(words.size(), static_cast<double>(block_len()));
    const double gain = assumptions.gain;
    for (size_t k = 0; k < words.size(); ++k)
        biases_.push_back(static_cast<float>(assumptions.noise_var *
                                                 (log_priors_[k] - log_priors_[0]) / (2 * gain) -
                                             gain * (energies_[k] - energies_[0]) / 2));
}

void Receiver::send(const uint8_t* bits, size_t blocks, gr_complex* samples) const
{
    for (size_t block = 0; block < blocks; ++block)
        for (const gr_complexd sample : words_[read_field(bits + block * bits_, bits_)])
            *samples++ = gr_complex(sample);
}

/// Calls `use` with each antenna's scores.
template <class Use>
void Receiver::for_each_scored(const Inputs& samples, size_t blocks, Use use) const
{
    Tile tile(block_len());
    std::vector<RealTile> scores(samples.size(), RealTile(words_.size()));
    for_each_tile(blocks, [&](size_t first, size_t count) {
        for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
            load_tile(samples[antenna] + first * block_len(), count, tile);
            score_words(tile, matched_, assumptions_.phase ? Score::real_part : Score::magnitude,
                        scores[antenna]);
        }
        use(scores, first, count);
    });
}

void Receiver::decide(const Inputs& samples, size_t blocks, uint8_t* bits) const
{
    const bool bessel = !assumptions_.phase && assumptions_.noise_var > 0 && !equal_energies_;
    const std::vector<float> no_biases(words_.size());
    // Words of equal energy need no gain, and the GLRT adds their scores' squares. The other rules
    // know that it is the same on every antenna.
    const auto combined = [&](const std::vector<RealTile>& scores, size_t word, size_t lane) {
        double sum = 0;
        for (const RealTile& antenna : scores) {
            const double score = antenna[word][lane];
            sum += bessel ? log_likelihood(word, score, assumptions_.gain, assumptions_.noise_var)
                   : equal_energies_ ? square(score)
                                     : score;
        }
        const double mean = sum / static_cast<double>(scores.size());
        return static_cast<float>(equal_energies_ ? std::sqrt(mean) : mean);
    };
    for_each_scored(samples, blocks,
                    [&](std::vector<RealTile>& scores, size_t first, size_t count) {
                        for (size_t k = 0; (bessel || scores.size() > 1) && k < words_.size(); ++k)
                            for (size_t lane = 0; lane < count; ++lane)
                                scores[0][k][lane] = combined(scores, k, lane);
                        Lanes<int32_t> winners;
                        best_scores(scores[0], bessel ? no_biases : biases_, winners);
                        for (size_t lane = 0; lane < count; ++lane)
                            write_field(winners[lane], bits_, bits + (first + lane) * bits_);
                    });
}

void Receiver::llrs(const Inputs& samples,
                    size_t blocks,
                    const ChannelKnowledge* channel,
                    float* llrs) const
{
    std::vector<double> posteriors;
    for_each_scored(
        samples, blocks, [&](const std::vector<RealTile>& all, size_t first, size_t count) {
            for (size_t lane = 0; lane < count; ++lane) {
                const ChannelKnowledge& known = channel[first + lane];
                posteriors = log_priors_;
                for (const RealTile& scores : all) {
                    float best = 0;
                    for (const auto& row : scores)
                        best = std::max(best, row[lane]);
                    const double gain = gain_for(known, best);
                    for (size_t k = 0; k < scores.size(); ++k)
                        posteriors[k] += log_likelihood(k, scores[k][lane], gain, known.noise_var);
                }
                to_relative_likelihoods(posteriors);
                label_llrs(posteriors.data(), bits_, llrs + (first + lane) * bits_, known.priors);
            }
        });
}

double Receiver::gain_for(const ChannelKnowledge& channel, double score) const
{
    if (channel.amplitude > 0)
        return channel.amplitude;
    if (assumptions_.phase || !equal_energies_)
        return assumptions_.gain;
    const double noise = channel.noise_var / energies_[0];
    return std::sqrt(std::max(square(score / energies_[0]) - noise, noise));
}

double Receiver::log_likelihood(size_t word, double score, double gain, double noise_var) const
{
    const double evidence = 2 * gain * score / noise_var;
    return -square(gain) * energies_[word] / noise_var +
           (assumptions_.phase ? evidence : log_bessel_i0(evidence));
}

} // namespace gr::noncoherent::codebook
