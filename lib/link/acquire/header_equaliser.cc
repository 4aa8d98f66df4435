// Fits paths to the preamble, and follows them along the header's own soft decisions.
#include "link/acquire/header_equaliser.h"

#include "dsp/pulse.h"
#include "link/estimate/feedback.h"

namespace gr::noncoherent {
namespace {

size_t symbols_per_bit(const TrainingLayout& layout)
{
    return layout.header_repeats * layout.antennas;
}

float llr_of(size_t bit, const Equalised& output, const TrainingLayout& layout)
{
    const size_t first = layout.preamble.size() + bit * symbols_per_bit(layout);
    float sum = 0;
    for (size_t n = first; n < first + symbols_per_bit(layout); ++n)
        sum -= 4 * output.amplitudes[n] * (output.symbols[n] * std::conj(layout.blank[n])).real();
    return sum;
}

/// In a fade the paths can lock on to the negated symbols. So these are the LLRs as they are, and
/// negated from where they are weakest, and from the start.
std::vector<Llrs> with_slips(const Llrs& llrs)
{
    // A fade is looked for in so many bits together.
    constexpr size_t fade_bits = 8;
    size_t weakest = 0;
    float least = INFINITY;
    for (size_t first = 0; first + fade_bits <= llrs.size(); ++first) {
        float sum = 0;
        for (size_t bit = first; bit < first + fade_bits; ++bit)
            sum += std::abs(llrs[bit]);
        if (sum < least) {
            least = sum;
            weakest = first;
        }
    }
    std::vector<Llrs> guesses{llrs};
    for (const size_t slip : {weakest + fade_bits / 2, size_t{0}}) {
        Llrs& guess = guesses.emplace_back(llrs);
        std::transform(guess.data() + slip, guess.data() + guess.size(), guess.data() + slip,
                       std::negate<>());
    }
    return guesses;
}

/// A side lobe of a preamble that is yet to come has none, and would take that one's place.
bool has_path_on_time(const Response& response)
{
    // A spread of 2 symbols seldom leaves its strongest path less.
    constexpr float least_share = 0.05F;
    float on_time = 0;
    float all = 0;
    for (const Multipath& pair : response) {
        gr_complex gain;
        for (const Multipath::Path& path : pair.paths)
            gain += path.gain * raised_cosine(path.delay);
        on_time += std::norm(gain);
        all += pair.energy();
    }
    return on_time > least_share * all;
}

} // namespace

HeaderEqualiser::HeaderEqualiser(const SymbolReader& reader,
                                 const Sync& sync,
                                 const TrainingLayout& layout,
                                 TxAntennas tx,
                                 const Response& start,
                                 Motion motion)
    : layout_(layout),
      halves_(reader.read_halves({{0, layout.blank.size() + echo_reach, sync}})),
      beliefs_(layout.blank.size() - layout.preamble.size(), Grounds::extrinsic),
      paths_({layout.blank.data(), &layout.blank[layout.preamble.size()]},
             beliefs_.means.size(),
             tx,
             start,
             motion)
{
    std::fill(beliefs_.variances.begin(), beliefs_.variances.end(), 1);
}

Llrs HeaderEqualiser::llrs()
{
    paths_.equalise(halves_, beliefs_);
    Llrs llrs(beliefs_.means.size() / symbols_per_bit(layout_));
    for (size_t bit = 0; bit < llrs.size(); ++bit)
        llrs[bit] = llr_of(bit, paths_.output(), layout_);
    return llrs;
}

std::vector<Llrs> HeaderEqualiser::sweep()
{
    const size_t known = layout_.preamble.size();
    const size_t per_bit = symbols_per_bit(layout_);
    SoftSymbols posterior(beliefs_.means.size(), Grounds::posterior);
    paths_.sweep(halves_, beliefs_, gain_step_symbols, [&](const Equalised& output, Range part) {
        part.count -= part.count % per_bit;
        for (size_t n = part.first; n < part.first + part.count; ++n) {
            const float sign = -std::tanh(llr_of(n / per_bit, output, layout_) / 2);
            posterior.means[n] = sign * layout_.blank[known + n];
            posterior.variances[n] = 1 - square(sign);
        }
        make_extrinsic(posterior, output, known, part, layout_.antennas, beliefs_);
        return part.first + part.count;
    });
    const Llrs swept = llrs();
    return has_path_on_time(paths_.typical_paths()) ? with_slips(swept) : std::vector<Llrs>();
}

} // namespace gr::noncoherent
