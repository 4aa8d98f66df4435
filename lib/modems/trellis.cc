// Passes chances forward and backward through the states, scaled in each step to a sum of 1.
#include "modems/trellis.h"

#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// With so many, a step costs about as much as the decoder's work on its bits.
constexpr size_t most_branches = 512;

/// No word or symbol is ruled out, so a slip of the carrier costs one symbol and not the rest.
constexpr double least_likelihood = 1e-20;
constexpr double least_chance = 1e-6;

void scale_to_one(double* values, size_t count)
{
    const double scale = 1 / std::reduce(values, values + count);
    std::for_each(values, values + count, [&](double& value) { value *= scale; });
}

} // namespace

Trellis::Trellis(Samples words, size_t word_len, size_t sums, LabelTable labels)
    : words_(std::move(words)), word_len_(word_len), labels_(std::move(labels))
{
    const size_t order = labels_.order;
    const size_t states = sums == 1 ? order : square(order);
    for (size_t state = 0; state < states && states * order <= most_branches; ++state) {
        for (size_t symbol = 0; symbol < order; ++symbol) {
            const size_t step = (state / order + symbol) % order;
            next_.push_back(((state + step) % order + step * order) % states);
        }
    }
}

void Trellis::weigh(const gr_complex* evidence, double* likelihoods) const
{
    const gr_complex* word = words_.data();
    for (size_t element = 0; element < labels_.order; ++element) {
        float sum = 0;
        for (size_t n = 0; n < word_len_; ++n, ++word)
            sum += word->real() * evidence[n].real() + word->imag() * evidence[n].imag();
        likelihoods[element] = std::isfinite(sum) ? sum : 0;
    }
    const double top = *std::max_element(likelihoods, likelihoods + labels_.order);
    for (size_t element = 0; element < labels_.order; ++element)
        likelihoods[element] =
            least_likelihood + std::exp(static_cast<float>(likelihoods[element] - top));
}

void Trellis::expect(const double* weights, Expectation word) const
{
    const double scale = 1 / std::reduce(weights, weights + labels_.order);
    for (size_t n = 0; n < word_len_; ++n) {
        gr_complex mean;
        for (size_t element = 0; element < labels_.order; ++element)
            mean += static_cast<float>(scale * weights[element]) * words_[element * word_len_ + n];
        word.means[n] = mean;
        word.variances[n] = std::max(1 - std::norm(mean), 0.0F);
    }
}

void Trellis::expect_each(const gr_complex* evidence, size_t count, Expectation samples) const
{
    std::vector<double> likelihoods(labels_.order, 1);
    for (size_t n = 0; n < count; n += word_len_) {
        if (evidence != nullptr)
            weigh(evidence + n, likelihoods.data());
        expect(likelihoods.data(), samples.after(n));
    }
}

std::vector<double> Trellis::symbol_chances(const float* priors, size_t steps) const
{
    std::vector<double> chances(steps * labels_.order, 1);
    for (size_t k = 0; k < steps && priors != nullptr; k += labels_.symbols, priors += labels_.bits)
        labels_.to_chances(priors, &chances[k * labels_.order]);
    for (double& chance : chances)
        chance += least_chance;
    return chances;
}

/// The chance of each state after each step, given the evidence up to it. The reference's is first.
std::vector<double> Trellis::forward(const std::vector<double>& chances,
                                     const std::vector<double>& likelihoods) const
{
    const size_t order = labels_.order;
    const size_t states = next_.size() / order;
    std::vector<double> reached((chances.size() / order + 1) * states);
    reached[0] = 1;
    double* before = reached.data();
    for (size_t first = 0; first < chances.size(); first += order, before += states) {
        double* after = before + states;
        for (size_t state = 0; state < states; ++state)
            for (size_t symbol = 0; symbol < order; ++symbol)
                after[next_[state * order + symbol]] += before[state] * chances[first + symbol];
        for (size_t state = 0; state < states; state += order)
            for (size_t element = 0; element < order; ++element)
                after[state + element] *= likelihoods[first + element];
        scale_to_one(after, states);
    }
    return reached;
}

void Trellis::smooth(const gr_complex* evidence,
                     size_t count,
                     const float* priors,
                     float* llrs,
                     Expectation posterior) const
{
    const size_t order = labels_.order;
    const size_t states = next_.size() / order;
    const size_t steps = count / word_len_;
    const std::vector<double> chances = symbol_chances(priors, steps);
    std::vector<double> of_words(steps * order);
    for (size_t k = 0; k < steps; ++k)
        weigh(evidence + k * word_len_, &of_words[k * order]);
    const std::vector<double> reached = forward(chances, of_words);

    std::vector<double> of_symbols(steps * order);
    std::vector<double> later(states, 1);
    std::vector<double> from_here(states);
    std::vector<double> weights(order);
    for (size_t k = steps; k-- > 0;) {
        const double* likelihoods = &of_words[k * order];
        std::fill(weights.begin(), weights.end(), 0);
        for (size_t state = 0; state < states;) {
            for (size_t element = 0; element < order; ++element, ++state) {
                weights[element] += reached[(k + 1) * states + state] * later[state];
                from_here[state] = later[state] * likelihoods[element];
            }
        }
        if (posterior.means != nullptr)
            expect(weights.data(), posterior.after(k * word_len_));
        for (size_t state = 0; state < states; ++state) {
            later[state] = 0;
            for (size_t symbol = 0; symbol < order; ++symbol) {
                const double onward = from_here[next_[state * order + symbol]];
                later[state] += chances[k * order + symbol] * onward;
                of_symbols[k * order + symbol] += reached[k * states + state] * onward;
            }
        }
        scale_to_one(later.data(), states);
        scale_to_one(&of_symbols[k * order], order);
    }
    for (size_t k = 0, bit = 0; k < steps && llrs != nullptr;
         k += labels_.symbols, bit += labels_.bits)
        labels_.to_llrs(&of_symbols[k * order], llrs + bit,
                        priors != nullptr ? priors + bit : nullptr);
}

} // namespace gr::noncoherent
