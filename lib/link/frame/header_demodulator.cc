// Decision feedback: each path's recent symbols are the phase reference for its next.
#include "link/frame/header_demodulator.h"

#include "numbers.h"

#include <array>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// Adds up each run of `repeats` symbols.
std::vector<Samples> summed(std::vector<Samples> paths, size_t repeats)
{
    for (Samples& path : paths) {
        for (size_t run = 0; run < path.size() / repeats; ++run)
            path[run] = std::reduce(path.data() + run * repeats, path.data() + (run + 1) * repeats);
        path.resize(path.size() / repeats);
    }
    return paths;
}

struct FadeHypothesis {
    float fit = 0;
    Llrs llrs;
};

/// If the gain goes straight from `first` to `last`, both turned by whatever phase suits BPSK best.
FadeHypothesis
read_along(const gr_complex* symbols, size_t count, gr_complex first, gr_complex last)
{
    Samples matched(count);
    gr_complex squares;
    float energy = 0;
    for (size_t n = 0; n < count; ++n) {
        const gr_complex gain =
            first + (last - first) * (static_cast<float>(n) / static_cast<float>(count));
        matched[n] = symbols[n] * std::conj(gain);
        squares += square(matched[n]);
        energy += std::norm(gain);
    }
    const gr_complex back = turn(-std::arg(squares) / 2);
    FadeHypothesis hypothesis;
    for (const gr_complex value : matched) {
        hypothesis.llrs.push_back((value * back).real());
        hypothesis.fit += std::abs(hypothesis.llrs.back()) / std::sqrt(energy);
    }
    return hypothesis;
}

} // namespace

std::vector<Samples>
unmodulated_paths(const Symbols& symbols, const TrainingLayout& layout, TxAntennas tx)
{
    // Noise passes 12 times its mean power once in 160,000 symbols, so more is an impulse, and
    // counts for nothing. A single live path may hold the power of all.
    constexpr size_t impulse_ratio = 12;
    const size_t antennas = layout.antennas;
    auto paths = silence(antennas * symbols.antennas.size(), symbols.size() / antennas);
    const auto impulse = static_cast<float>(impulse_ratio * paths.size());
    const gr_complex* blank = layout.blank.data();
    for (size_t path = 0; path < paths.size(); ++path) {
        const gr_complex* received = symbols.antennas[path / antennas].data();
        size_t n = path % antennas;
        for (gr_complex& value : paths[path]) {
            if (std::norm(received[n]) < impulse)
                value = received[n] * std::conj(blank[n]);
            n += antennas;
        }
    }
    for (size_t path = 0; tx.is_alamouti && path < symbols.antennas.size(); ++path) {
        Samples twin = paths[path];
        for (size_t n = 0; n < twin.size(); ++n)
            twin[n] *= blank[n];
        alamouti_twin(twin.data(), twin.size(), twin.data());
        for (size_t n = 0; n < twin.size(); ++n)
            twin[n] = -std::conj(twin[n]) * blank[n];
        paths.push_back(std::move(twin));
    }
    return paths;
}

Llrs header_llrs(std::vector<Samples> paths, const TrainingLayout& layout)
{
    // A reference of so many symbols costs under 0.2 dB against a clean one, and still follows the
    // offset that the preamble leaves. It is brought up to date a few symbols at a time.
    constexpr size_t reference_symbols = 24;
    constexpr size_t update_symbols = 4;
    constexpr float kept = 1 - static_cast<float>(update_symbols) / reference_symbols;

    if (layout.header_repeats > 1)
        paths = summed(std::move(paths), layout.header_repeats);
    const size_t start = layout.preamble_len / layout.header_repeats;
    Samples references;
    references.reserve(paths.size());
    for (const Samples& path : paths) {
        const gr_complex* header = &path[start];
        references.push_back(
            std::accumulate(header - std::min(reference_symbols, start), header, gr_complex()));
    }
    Llrs llrs(layout.header_len / layout.header_repeats);
    for (size_t first = 0; first < llrs.size(); first += update_symbols) {
        std::array<float, update_symbols> fresh{};
        for (size_t path = 0; path < paths.size(); ++path) {
            const gr_complex* symbols = &paths[path][start + first];
            for (size_t k = 0; k < update_symbols; ++k)
                fresh[k] -= (symbols[k] * std::conj(references[path])).real();
        }
        for (size_t path = 0; path < paths.size(); ++path) {
            const gr_complex* symbols = &paths[path][start + first];
            gr_complex reference = references[path] * kept;
            for (size_t k = 0; k < update_symbols; ++k)
                reference -= std::copysign(1.0F, fresh[k]) * symbols[k];
            references[path] = reference;
        }
        std::copy(fresh.begin(), fresh.end(), &llrs[first]);
    }
    return llrs;
}

std::vector<Llrs> faded_header_llrs(const Samples& path, const TrainingLayout& layout)
{
    // Each hypothesis lets noise pass for a header once in some 50,000 times.
    constexpr size_t most_courses = 4;
    // The gain at the header's end, over that at its start: from a fade's onset to its recovery.
    constexpr std::array growths{0.1F, 0.4F, 1.0F, 2.5F, 10.0F};
    constexpr int angles = 8;
    const Samples symbols = summed({path}, layout.header_repeats).front();
    const size_t count = layout.header_len / layout.header_repeats;
    std::vector<FadeHypothesis> hypotheses;
    for (const float growth : growths)
        for (int angle = 0; angle < angles; ++angle)
            hypotheses.push_back(read_along(&symbols[symbols.size() - count], count, 1,
                                            growth * turn(two_pi * angle / angles)));
    std::stable_sort(
        hypotheses.begin(), hypotheses.end(),
        [](const FadeHypothesis& a, const FadeHypothesis& b) { return a.fit > b.fit; });

    std::vector<Llrs> guesses;
    for (size_t course = 0; course < most_courses; ++course) {
        Llrs& llrs = hypotheses[course].llrs;
        guesses.push_back(llrs);
        std::transform(llrs.begin(), llrs.end(), llrs.begin(), std::negate<>());
        guesses.push_back(llrs);
    }
    return guesses;
}

} // namespace gr::noncoherent
