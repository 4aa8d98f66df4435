// Builds the named signal sets, and checks a user's.
#include "modems/codebook/signals.h"

#include "checks.h"
#include "numbers.h"

namespace gr::noncoherent::codebook {
namespace {

/// `word_at(position)` for each label, where neighbouring positions differ in one bit.
template <class WordAt>
Codewords gray_labelled(int order, WordAt word_at)
{
    Codewords words(order);
    for (int position = 0; position < order; ++position)
        words[to_gray(position)] = word_at(position);
    return words;
}

void check_distinct(const Codewords& words, bool phase_is_known)
{
    const double least_distance = 1e-10 * static_cast<double>(words.front().size());
    std::vector<double> energies(words.size());
    std::transform(words.begin(), words.end(), energies.begin(), energy_of);
    for (size_t a = 0; a < words.size(); ++a) {
        for (size_t b = 0; b < a; ++b) {
            gr_complexd overlap = 0;
            for (size_t n = 0; n < words[a].size(); ++n)
                overlap += words[a][n] * std::conj(words[b][n]);
            const double match = phase_is_known ? overlap.real() : std::sqrt(std::norm(overlap));
            if (energies[a] + energies[b] - 2 * match < least_distance)
                refuse("codewords {} and {} must differ{}", b, a,
                       phase_is_known ? "" : " by more than their phase");
        }
    }
}

} // namespace

Codewords pam(int order)
{
    return gray_labelled(checked_power_of_two("order", order, 2, max_words), [&](int position) {
        return std::vector<gr_complexd>{2.0 * position + 1 - order};
    });
}

Codewords psk(int order)
{
    return gray_labelled(checked_power_of_two("order", order, 2, max_words), [&](int position) {
        return std::vector{std::polar(1.0, two_pi * position / order)};
    });
}

Codewords qam(int order)
{
    if (floor_log2(checked_power_of_two("order", order, 4, max_words)) % 2 != 0)
        refuse("order must be one of 4, 16, 64, 256, 1024 for QAM, not {}", order);
    const Codewords levels = pam(1 << floor_log2(order) / 2);
    Codewords words;
    for (const auto& real : levels)
        for (const auto& imaginary : levels)
            words.push_back({{real[0].real(), imaginary[0].real()}});
    return words;
}

Codewords tones(int order, int spacing, int block_len)
{
    return gray_labelled(order, [&](int position) {
        const double cycles = spacing * (position - (order - 1) / 2.0);
        std::vector<gr_complexd> word(block_len);
        for (int n = 0; n < block_len; ++n)
            word[n] = std::polar(1.0, two_pi * cycles * n / block_len);
        return word;
    });
}

void check_shape(const Codewords& words)
{
    checked_power_of_two("the number of codewords", static_cast<int>(words.size()), 2, max_words);
    const size_t length = words.front().size();
    checked_range<size_t>("the length of these codewords", length, 1,
                          std::min<size_t>(max_samples / words.size(), max_words));
    for (size_t label = 0; label < words.size(); ++label) {
        if (words[label].size() != length)
            refuse("codeword {} has {} samples, but the first has {}", label, words[label].size(),
                   length);
        if (!std::isfinite(energy_of(words[label])))
            refuse("codeword {} must hold finite numbers only", label);
    }
}

Codewords normalised(Codewords words, bool phase_is_known)
{
    double power = 0;
    for (const auto& word : words)
        power += energy_of(word) / static_cast<double>(words.size() * word.size());
    for (auto& word : words)
        for (gr_complexd& sample : word)
            sample = power > 0 ? sample / std::sqrt(power) : 0;
    check_distinct(words, phase_is_known);
    return words;
}

double energy_of(const Codewords::value_type& word)
{
    double energy = 0;
    for (const gr_complexd sample : word)
        energy += std::norm(sample);
    return energy;
}

std::string text_of(const Codewords& words)
{
    std::vector<std::string> rows;
    for (const auto& word : words) {
        std::vector<std::string> pairs;
        pairs.reserve(word.size());
        for (const gr_complexd sample : word) // adding 0 turns -0 into 0
            pairs.push_back(fmt::format("[{},{}]", sample.real() + 0.0, sample.imag() + 0.0));
        rows.push_back(fmt::format("[{}]", fmt::join(pairs, ",")));
    }
    return fmt::format("[{}]", fmt::join(rows, ","));
}

} // namespace gr::noncoherent::codebook
