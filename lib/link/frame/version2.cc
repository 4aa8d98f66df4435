// The preamble and the header of a version 2 burst. They are released, and never change.
#include "link/frame/version2.h"

#include "fec/convolutional.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "kernels/bits.h"
#include "kernels/roots.h"
#include "link/frame/payload.h"
#include "modems/piloted.h"

#include <gnuradio/noncoherent/link.h>

namespace gr::noncoherent::version2 {
namespace {

constexpr uint32_t version = 2;

constexpr unsigned scheme_bits = 4;
constexpr unsigned size_bits = 13;
constexpr unsigned check_bits = 12;
/// The three fields above, and three bits for the version.
constexpr unsigned header_bits = 32;
constexpr size_t coded_header_bits = size_t{2} * header_bits;

/// These modes are the schemes from 0, and these codes, with the link's own modem, those from 8.
constexpr std::array<std::string_view, 4> mode_names{"robust", "standard", "fast", "fastest"};
constexpr uint32_t first_own_scheme = 8;
constexpr std::array<std::string_view, 6> own_codecs{"ldpc:1/5", "ldpc:1/3", "ldpc:1/2",
                                                     "ldpc:2/3", "ldpc:3/4", "ldpc:5/6"};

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

/// For a mode. Beside flipping signs, it turns each symbol an eighth of a cycle further than the
/// last, which lowers the peaks of 4-PSK by 0.6 dB.
void flip_and_turn(
    Scrambling direction, size_t first_block, size_t blocks, const gr_complex* in, gr_complex* out)
{
    constexpr unsigned cycle = 8;
    static_assert(mode_block_len % cycle == 0);
    // What undoes the turning of a block, kept or negated.
    std::array<std::array<gr_complex, mode_block_len>, 2> carriers;
    for (unsigned n = 0; n < mode_block_len; ++n) {
        const unsigned eighths = direction == Scrambling::apply ? mode_block_len - n : n;
        carriers[0][n] = kernels::root_of_unity(eighths % cycle, cycle);
        carriers[1][n] = -carriers[0][n];
    }
    const Bits& flips = scrambling_sequence();
    for (size_t block = 0; block < blocks; ++block)
        kernels::over_carrier(in + block * mode_block_len, mode_block_len, 0,
                              carriers[flips[(first_block + block) % scrambler_period]].data(),
                              out + block * mode_block_len);
}

class Format final : public FrameFormat
{
public:
    Format(Modem::sptr modem, size_t antennas, const Training& training)
        : modem_(std::move(modem)), waveform_(modem_->waveform()), training_(training)
    {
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
        if (&training_for(scheme) != &training_)
            return std::nullopt;
        for (uint32_t number = 0; number < 1U << scheme_bits; ++number)
            if (auto plan = plan_of(number, payload_size))
                if (plan->mode == scheme.mode && plan->codec == scheme.codec && fits(*plan))
                    return plan;
        return std::nullopt;
    }

    Samples training_symbols(const FramePlan& plan) const override
    {
        return layout_.symbols_with(coded_header(plan.header_word));
    }

    void scramble(const FramePlan& plan,
                  Scrambling direction,
                  size_t first_block,
                  size_t blocks,
                  const gr_complex* in,
                  gr_complex* out) const override
    {
        if (plan.mode != nullptr)
            flip_and_turn(direction, first_block, blocks, in, out);
        else
            flip_signs(*plan.modem, first_block, blocks, in, out);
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
        const uint32_t fields = word >> check_bits;
        const uint32_t size = fields % (1U << size_bits);
        const uint32_t number = (fields >> size_bits) % (1U << scheme_bits);
        const bool is_ours =
            fields >> (size_bits + scheme_bits) == version && size <= Link::max_payload;
        const auto plan = is_ours ? plan_of(number, size) : std::nullopt;
        if (plan && plan->header_word == word && fits(*plan))
            return *plan;
        // A negated codeword is one too, and is what a fade leaves of a header of our own.
        if (!is_clean(llrs, word) || ~word >> (check_bits + size_bits + scheme_bits) == version)
            return HeaderFault::damaged;
        return plan && plan->mode == nullptr ? HeaderFault::other_modem : HeaderFault::other_format;
    }

private:
    bool fits(const Scheme& scheme) const
    {
        return scheme.modem->tx_antennas() == layout_.antennas;
    }

    /// None for a scheme that this version does not have.
    std::optional<FramePlan> plan_of(uint32_t number, size_t payload_size) const
    {
        Scheme scheme;
        if (number < mode_names.size()) {
            const Mode& mode = mode_named(mode_names.at(number));
            scheme = {mode.modem.get(), &codec_named(mode.fec), &mode};
        } else if (number >= first_own_scheme && number - first_own_scheme < own_codecs.size()) {
            scheme = {modem_.get(), &codec_named(own_codecs.at(number - first_own_scheme))};
        } else {
            return std::nullopt;
        }
        const uint32_t fields = (version << scheme_bits | number) << size_bits | payload_size;
        // The check covers the modem, so no field need name it.
        const size_t text_size = scheme.mode == nullptr ? waveform_.size() : 0;
        const uint32_t check = crc_after(fields, waveform_.data(), text_size) % (1U << check_bits);
        return FramePlan(*this, scheme, payload_size, fields << check_bits | check);
    }

    Modem::sptr modem_;
    std::string waveform_;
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

} // namespace gr::noncoherent::version2
