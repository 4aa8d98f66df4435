// Version 1 of the burst. Its known symbols and its header are pi/2-BPSK.
#include "link/symbols/format.h"

#include "checks.h"
#include "fec/convolutional.h"
#include "fec/interleaver.h"
#include "fec/scrambler.h"
#include "kernels/bits.h"
#include "kernels/fit.h"
#include "link/frame/payload.h"

namespace gr::noncoherent::symbol_link {
namespace {

/// A turn of the training is known symbols and then half of the coded header. So each half has a
/// phase reference beside it, and is sent four times, by up to four antennas.
constexpr size_t known_len = 112;
constexpr size_t header_bits = 80;
constexpr size_t turn_len = known_len + header_bits;
constexpr size_t closing_turn_len = 32;
constexpr size_t our_training_len = turns * turn_len;

constexpr unsigned word_bits = 28;
constexpr unsigned number_bits = 32;
constexpr unsigned check_bits = header_bits - word_bits - number_bits;
constexpr unsigned antenna_bits = 3;
constexpr unsigned stream_bits = 4;
constexpr unsigned length_bits = 18;

/// The symbols of training and closing, if every bit of the header were 0. The sequence is used
/// from far beyond where the packet link's headers use it.
const Samples& blank()
{
    static const Samples symbols = [] {
        constexpr size_t first_bit = 4096;
        const uint8_t* bits = &scrambling_sequence()[first_bit];
        return quarter_turn_bpsk({bits, bits + our_training_len + turns * closing_turn_len});
    }();
    return symbols;
}

/// So many from the start of each turn, where the first turn starts with that symbol of `blank()`.
std::vector<KnownWindow> blanks(size_t first, size_t first_blank, size_t spacing, size_t count)
{
    std::vector<KnownWindow> windows;
    for (size_t start = 0; start < turns * spacing; start += spacing) {
        const gr_complex* row = &blank()[first_blank + start];
        windows.push_back({first + start, {Samples(row, row + count)}});
    }
    return windows;
}

size_t first_coded_bit(size_t turn) { return turn < turns / 2 ? 0 : header_bits; }

uint32_t check_of(uint32_t word, uint32_t number)
{
    const uint32_t highest_byte_first = __builtin_bswap32(number);
    return crc_after(word, &highest_byte_first, sizeof number) % (1U << check_bits);
}

Bits coded(const Header& header)
{
    uint32_t word = header.version << antenna_bits | (header.tx_antennas - 1);
    word = (word << stream_bits | header.stream) << length_bits | (header.length - 1);
    Bits bits(header_bits);
    kernels::write_field(word, word_bits, bits.data());
    kernels::write_field(header.number, number_bits, &bits[word_bits]);
    kernels::write_field(check_of(word, header.number), check_bits, &bits[word_bits + number_bits]);
    return interleave(convolutional::encode_tail_biting(bits));
}

std::optional<Header> decoded(const Llrs& llrs)
{
    const Bits bits = convolutional::decode_tail_biting(deinterleave(llrs, llrs.size()));
    const uint32_t word = kernels::read_field(bits.data(), word_bits);
    const uint32_t number = kernels::read_field(&bits[word_bits], number_bits);
    if (kernels::read_field(&bits[word_bits + number_bits], check_bits) != check_of(word, number))
        return std::nullopt;
    return Header{word >> (length_bits + stream_bits + antenna_bits),
                  (word >> (length_bits + stream_bits)) % (1U << antenna_bits) + 1,
                  (word >> length_bits) % (1U << stream_bits), word % (1U << length_bits) + 1,
                  number};
}

KnownWindow checked_preamble(const std::vector<Samples>& rows, size_t tx_antennas)
{
    // From a Barker code up to what the correlator can sum on eight antennas.
    constexpr size_t shortest = 13;
    constexpr size_t longest = 1024;
    // Gains and DC must leave most of the symbols to tell the preamble from noise by.
    constexpr size_t least_for_each_antenna = 8;
    if (rows.size() != tx_antennas)
        refuse("preamble must have a row for each of the {} transmit antennas, not {} rows",
               tx_antennas, rows.size());
    const size_t count =
        checked_range("the preamble's length", rows.front().size(),
                      std::max(shortest, least_for_each_antenna * tx_antennas), longest);
    for (const Samples& row : rows) {
        if (row.size() != count)
            refuse("the preamble's rows must all have {} symbols, not {}", count, row.size());
        for (const gr_complex symbol : row)
            checked_range("the magnitude of a preamble's symbol", std::abs(symbol), 0.0F, 1e6F);
    }
    return {0, rows};
}

/// Cut off there, the pulse's own interference is 55 dB down or more.
PulseShape pulse_of(double rolloff)
{
    constexpr double reach_times_rolloff = 4;
    constexpr size_t least_reach = 8;
    const auto reach = static_cast<size_t>(std::ceil(reach_times_rolloff / rolloff));
    return {rolloff, std::max(reach, least_reach)};
}

} // namespace

std::vector<KnownWindow> training_windows(const Header& header)
{
    const Bits bits = coded(header);
    std::vector<KnownWindow> windows = blanks(0, 0, turn_len, turn_len);
    for (size_t turn = 0; turn < turns; ++turn)
        for (size_t bit = 0; bit < header_bits; ++bit)
            windows[turn].rows[0][known_len + bit] *=
                bits[first_coded_bit(turn) + bit] != 0 ? -1.0F : 1.0F;
    return windows;
}

std::vector<KnownWindow> closing_windows(size_t length)
{
    return blanks(our_training_len + length, our_training_len, closing_turn_len, closing_turn_len);
}

std::optional<Header> read_header(const Symbols& training, const KnownFit& preamble)
{
    const Samples tone = dc_tone(training.sync_at(0), our_training_len);
    const Samples& known = blank();
    Llrs llrs(2 * header_bits);
    for (size_t antenna = 0; antenna < training.antennas.size(); ++antenna) {
        for (size_t turn = 0; turn < turns; ++turn) {
            const WindowFit& fit = preamble.antennas[antenna][turn];
            const size_t first = turn * turn_len + known_len;
            std::array<gr_complex, header_bits> heard;
            for (size_t bit = 0; bit < header_bits; ++bit)
                heard[bit] = training.antennas[antenna][first + bit] - fit.dc * tone[first + bit];
            // Power beyond that of the known symbols comes from a step of DC, or a collision.
            const float power = kernels::energy_of(heard.data(), header_bits) / header_bits;
            const gr_complex weight = fit.gain / std::max(fit.noise, power - fit.signal);
            for (size_t bit = 0; bit < header_bits; ++bit)
                llrs[first_coded_bit(turn) + bit] -=
                    (heard[bit] * std::conj(weight * known[first + bit])).real();
        }
    }
    return decoded(llrs);
}

Format::Format(const SymbolLink::Settings& settings)
    : length(checked_range("length", settings.length, 1, SymbolLink::max_length)),
      sps(checked_range("sps", settings.sps, 2, 16)),
      tx_antennas(
          checked_range<int>("tx_antennas", settings.tx_antennas, 1, kernels::max_antennas)),
      stream(checked_range("stream", settings.stream, 0, SymbolLink::streams - 1)),
      pulse(pulse_of(checked_range("rolloff", settings.rolloff, 0.05, 1.0))),
      is_ours(settings.preamble.empty()),
      preamble(is_ours ? blanks(0, 0, turn_len, known_len)
                       : std::vector{checked_preamble(settings.preamble, tx_antennas)}),
      training_len(is_ours ? our_training_len : settings.preamble.front().size()),
      burst_symbols(training_len + length + (is_ours ? turns * closing_turn_len : 0))
{
    if (!is_ours && stream != 0)
        refuse("with your own preamble a burst has no header, so stream must be 0, not {}", stream);
}

} // namespace gr::noncoherent::symbol_link
