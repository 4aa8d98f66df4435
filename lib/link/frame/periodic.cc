// The training symbols and the scrambling of versions 2 and 3. They are released, and never change.
#include "link/frame/periodic.h"

#include "fec/convolutional.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "kernels/bits.h"
#include "kernels/roots.h"
#include "link/frame/payload.h"
#include "link/frame/version2.h"
#include "link/frame/version3.h"
#include "modems/piloted.h"

namespace gr::noncoherent::periodic {
namespace {

constexpr size_t coded_header_bits = size_t{2} * header_bits;

/// The preamble repeats one word, so that a receiver finds it whatever the echoes and the offset.
struct Training {
    size_t period;
    /// A 1 negates the word. It changes as often as not, so that a tone correlates to nothing.
    std::string_view negations;
    /// One for each antenna, found by search: the preamble has a flat spectrum, and a word is
    /// unlike itself and the others at any shift in time and frequency.
    std::array<uint32_t, 8> words;
    size_t header_repeats;
};

constexpr Training short_training{
    16, "00010", {0x2F9D, 0x2876, 0x443D, 0x353E, 0x2B3E, 0x489E, 0x0335, 0x22BC}, 1};
constexpr Training long_training{32,
                                 "001011100",
                                 {0x7B062A09, 0x475C6816, 0x685833BA, 0x6DF8B9CA, 0x6212CB81,
                                  0x6875DDE4, 0x7E9CCABE, 0x5DDB0394},
                                 4};

/// The short training works down to an Es/N0 of 0 dB, where no scheme carries over 3/4 of a bit.
const Training& training_for(const Scheme& scheme)
{
    constexpr double least_bits_for_short = 0.7499;
    const Modem& modem = *scheme.modem;
    const double bits = scheme.codec->rate() *
                        static_cast<double>(modem.bits_per_block() * modem.tx_antennas()) /
                        static_cast<double>(modem.block_len());
    return bits > least_bits_for_short ? short_training : long_training;
}

Bits coded_header(uint32_t word)
{
    Bits bits(header_bits);
    kernels::write_field(word, header_bits, bits.data());
    return interleave(convolutional::encode_tail_biting(bits));
}

/// Whether `word` was received with so few errors that it cannot be a wrong guess. Noise comes this
/// near to a codeword once in 100,000 times.
bool is_clean(const Llrs& llrs, uint32_t word)
{
    constexpr size_t most_errors = 3;
    const Bits coded = coded_header(word);
    size_t errors = 0;
    for (size_t bit = 0; bit < coded.size(); ++bit)
        errors += (coded[bit] != 0 ? llrs[bit] : -llrs[bit]) > 0 ? 0 : 1;
    return errors <= most_errors;
}

/// Version 3 has a short check, so its word must also fit. Of the LLRs' sum, this share speaks
/// against three in four of the words that junk gives, and one in a hundred of the weakest true
/// ones.
bool is_plausible(const Llrs& llrs, uint32_t word)
{
    constexpr float most_dissent = 0.075F;
    const Bits coded = coded_header(word);
    float dissent = 0;
    float all = 0;
    for (size_t bit = 0; bit < coded.size(); ++bit) {
        dissent += std::max(coded[bit] != 0 ? -llrs[bit] : llrs[bit], 0.0F);
        all += std::abs(llrs[bit]);
    }
    return dissent < most_dissent * all;
}

/// For a mode. Beside flipping signs, it turns each symbol an eighth of a cycle further than the
/// last, which lowers the peaks of 4-PSK by 0.6 dB. From two antennas, the symbols of every other
/// block are also turned by a quarter, to and fro. Or a pair of pilots would be half like its echo,
/// and like its twin's.
void flip_and_turn(const FramePlan& plan,
                   Scrambling direction,
                   Range blocks,
                   const gr_complex* in,
                   gr_complex* out)
{
    constexpr unsigned cycle = 8;
    static_assert(mode_block_len % cycle == 0);
    // What undoes the turning of a block: by direction, by its quarters, and by its sign.
    using Carrier = std::array<gr_complex, size_t{2} * mode_block_len>;
    static const auto carriers = [] {
        std::array<std::array<std::array<Carrier, 2>, 2>, 2> all;
        for (const unsigned has_quarters : {0, 1}) {
            for (const unsigned is_flipped : {0, 1}) {
                for (unsigned n = 0; n < Carrier().size(); ++n) {
                    const unsigned eighths =
                        (n + has_quarters * (2 + 4 * n) + 4 * is_flipped) % cycle;
                    const gr_complex turned = kernels::root_of_unity(eighths, cycle);
                    all[0][has_quarters][is_flipped][n] = std::conj(turned);
                    all[1][has_quarters][is_flipped][n] = turned;
                }
            }
        }
        return all;
    }();
    const auto& by_block = carriers[direction == Scrambling::apply ? 0 : 1];
    const size_t length = plan.modem->block_len();
    const Bits& flips = scrambling_sequence();
    for (size_t i = 0, block = blocks.first; i < blocks.count; ++i, ++block)
        kernels::over_carrier(
            in + i * length, length, 0,
            by_block[plan.is_alamouti() ? block % 2 : 0][flips[block % scrambler_period]].data(),
            out + i * length);
}

class Format final : public FrameFormat
{
public:
    Format(Modem::sptr modem, size_t antennas, const Training& training)
        : version2_(std::move(modem)), training_(training)
    {
        layout_.may_be_alamouti = antennas == 1;
        layout_.antennas = antennas;
        layout_.period = training.period;
        layout_.preamble_len = training.period * training.negations.size();
        layout_.header_repeats = training.header_repeats;
        layout_.header_len = training.header_repeats * coded_header_bits;
        for (const char negation : training.negations)
            for (size_t bit = training.period; bit-- > 0;)
                for (size_t antenna = 0; antenna < antennas; ++antenna)
                    layout_.preamble.push_back((training.words.at(antenna) >> bit & 1U) ^
                                               (negation == '1' ? 1U : 0U));
        layout_.blank = layout_.symbols_with(Bits(coded_header_bits));
    }

    const TrainingLayout& layout() const override { return layout_; }

    std::optional<FramePlan> plan(const Scheme& scheme, size_t payload_size) const override
    {
        if (&training_for(scheme) != &training_ || !fits(scheme))
            return std::nullopt;
        if (auto plan = version2_.plan(*this, scheme, payload_size))
            return plan;
        return version3::plan(*this, scheme, payload_size);
    }

    Samples training_symbols(const FramePlan& plan) const override
    {
        return symbols_with(plan.is_from_midamble ? version3::midamble_word(plan)
                                                  : plan.header_word);
    }

    void scramble(const FramePlan& plan,
                  Scrambling direction,
                  size_t first_block,
                  size_t blocks,
                  const gr_complex* in,
                  gr_complex* out) const override
    {
        if (plan.mode != nullptr)
            flip_and_turn(plan, direction, {first_block, blocks}, in, out);
        else
            flip_signs(*plan.modem, first_block, blocks, in, out);
        const Range covered = overlap_of(plan.midamble, {first_block, blocks});
        if (direction == Scrambling::undo || covered.count == 0)
            return;
        // Its last block is filled with the header's last symbols again.
        const size_t length = plan.modem->block_len();
        Samples midamble = symbols_with(version3::midamble_word(plan));
        const auto lacking = static_cast<ptrdiff_t>(plan.midamble.count * length - midamble.size());
        const Samples filling(midamble.end() - lacking, midamble.end());
        midamble.insert(midamble.end(), filling.begin(), filling.end());
        std::copy_n(&midamble[(covered.first - plan.midamble.first) * length],
                    covered.count * length, out + (covered.first - first_block) * length);
    }

    Correlators detectors(size_t /*rx_antennas*/) const override
    {
        Correlators all;
        all.push_back(make_period_correlator(layout_));
        return all;
    }

    bool has_pilots(const FramePlan& plan) const override
    {
        // With pilots further apart, the modem's decisions follow phase noise better.
        constexpr size_t widest_spacing = 64;
        return plan.modem->block_len() <= widest_spacing && piloted(*plan.modem) != nullptr;
    }

    HeaderOutcome decode_header(const Llrs& llrs) const override
    {
        const Bits bits = convolutional::decode_tail_biting(deinterleave(llrs, coded_header_bits));
        const auto word = static_cast<uint32_t>(kernels::read_field(bits.data(), header_bits));
        const HeaderOutcome header = parse(word);
        if (std::holds_alternative<FramePlan>(header))
            return version_of(word) == version2::version || is_plausible(llrs, word)
                       ? header
                       : HeaderFault::damaged;
        // A negated codeword is one too, and is what a fade leaves of a header of our own.
        const bool may_be_negated =
            version_of(~word) == version2::version || version_of(~word) == version3::version;
        return is_clean(llrs, word) && !may_be_negated ? header : HeaderFault::damaged;
    }

private:
    static uint32_t version_of(uint32_t word) { return word >> (header_bits - version_bits); }

    /// A fault is that of a word that has arrived undamaged.
    HeaderOutcome parse(uint32_t word) const
    {
        if (version_of(word) == version2::version) {
            const HeaderOutcome header = version2_.parse(*this, word);
            const auto* plan = std::get_if<FramePlan>(&header);
            if (plan == nullptr || fits(*plan))
                return header;
            return plan->mode == nullptr ? HeaderFault::other_modem : HeaderFault::other_format;
        }
        const auto plan = version3::parse(*this, word);
        if (plan && fits(*plan) && &training_for(*plan) == &training_)
            return *plan;
        return HeaderFault::other_format;
    }

    bool fits(const Scheme& scheme) const
    {
        return scheme.modem->tx_antennas() == layout_.antennas;
    }

    Samples symbols_with(uint32_t word) const { return layout_.symbols_with(coded_header(word)); }

    version2::Header version2_;
    const Training& training_;
    TrainingLayout layout_;
};

} // namespace

void add_formats(const Modem::sptr& modem, FrameFormats& formats)
{
    for (const Training* training : {&short_training, &long_training}) {
        formats.push_back(std::make_unique<Format>(modem, 1, *training));
        if (modem->tx_antennas() > 1)
            formats.push_back(std::make_unique<Format>(modem, modem->tx_antennas(), *training));
    }
}

} // namespace gr::noncoherent::periodic
