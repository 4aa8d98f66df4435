// Gray labels of PSK symbols. Labels pass through one 32-bit word a block, first bit highest.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_labels.cc"
#include <hwy/foreach_target.h>

#include "kernels/bits.h"
#include "kernels/psk_circle.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr unsigned word_bits = 32;

/// Writes a word's bits as 32 bytes.
HWY_INLINE void unpack_word(uint32_t word, uint8_t* bits)
{
#if HWY_TARGET == HWY_SCALAR
    write_field(word, word_bits, bits);
#else
    const hn::CappedTag<uint8_t, word_bits> bytes;
    const hn::Repartition<uint32_t, decltype(bytes)> words;
    static constexpr auto positions = [] {
        std::array<std::array<uint8_t, word_bits>, 2> byte_and_mask{};
        for (unsigned bit = 0; bit < word_bits; ++bit) {
            byte_and_mask[0][bit] = 3 - bit / 8;
            byte_and_mask[1][bit] = 0x80U >> bit % 8;
        }
        return byte_and_mask;
    }();
    for (size_t bit = 0; bit < word_bits; bit += hn::MaxLanes(bytes)) {
        const auto spread = hn::TableLookupBytes(hn::BitCast(bytes, hn::Set(words, word)),
                                                 hn::LoadU(bytes, &positions[0][bit]));
        hn::StoreU(
            hn::Min(hn::And(spread, hn::LoadU(bytes, &positions[1][bit])), hn::Set(bytes, 1)),
            bytes, bits + bit);
    }
#endif
}

HWY_INLINE Index distance_of(Index label, PskLabels labels)
{
    if (labels == PskLabels::gnuradio_steps)
        return hn::Xor(label, hn::ShiftRight<1>(label));
    return labels == PskLabels::natural_steps ? label : from_gray(label);
}

/// The labels of the symbols from `first` on, as many as fit a word.
template <unsigned LabelBits>
HWY_INLINE Index label_word(const IndexTile& symbols, size_t first, size_t lane, PskLabels labels)
{
    const Lanes<int32_t>* rows = symbols.data();
    const size_t count = symbols.size() - first;
    Index origin = load(rows[labels != PskLabels::pilot ? first - 1 : 0], lane);
    Index word = splat_index(0);
    uint32_t below_highest = 0; // the bits that are not the highest of their labels
#pragma GCC unroll 32
    for (unsigned m = 0; m < word_bits / LabelBits; ++m) {
        const unsigned shift = word_bits - (m + 1) * LabelBits;
        below_highest |= ((1U << (LabelBits - 1)) - 1) << shift;
        if (m >= count)
            continue;
        const Index symbol = load(rows[first + m], lane);
        const Index distance = hn::And(symbol - origin, splat_index((1 << LabelBits) - 1));
        word = hn::Or(word, hn::ShiftLeftSame(distance, static_cast<int>(shift)));
        if (labels != PskLabels::pilot)
            origin = symbol;
    }
    // All the labels of a word are coded at once.
    const auto next_bits = [&](Index value) INLINE_LAMBDA {
        return hn::And(hn::ShiftRight<1>(value), splat_index(static_cast<int32_t>(below_highest)));
    };
    if (labels == PskLabels::pilot || labels == PskLabels::steps)
        return hn::Xor(word, next_bits(word));
    Index shifted = word;
    for (unsigned bit = 1; bit < LabelBits && labels == PskLabels::gnuradio_steps; ++bit) {
        shifted = next_bits(shifted);
        word = hn::Xor(word, shifted);
    }
    return word;
}

template <unsigned LabelBits>
void write_labels(const IndexTile& symbols, size_t blocks, PskLabels labels, uint8_t* bits)
{
    constexpr size_t per_word = word_bits / LabelBits;
    const size_t block_bits = (symbols.size() - 1) * LabelBits;
    const size_t total_bits = blocks * block_bits;
    const size_t word_count = divide_up(symbols.size() - 1, per_word);
    std::array<Lanes<int32_t>, divide_up(max_psk_symbols, per_word)> words;
    // The next tile's bits may lie in another core's cache, where the block downstream read them.
    constexpr size_t cache_line = 64;
    for (size_t bit = 0; bit < total_bits; bit += cache_line)
        __builtin_prefetch(bits + total_bits + bit, 1);
    for (size_t index = 0; index < word_count; ++index)
        for (size_t lane = 0; lane < tile_width; lane += width)
            store(label_word<LabelBits>(symbols, 1 + index * per_word, lane, labels), words[index],
                  lane);

    // Each word's overhang is written over by the next, or cut off at the end.
    size_t lane = 0;
    if (word_count == 1)
#pragma GCC unroll 4
        for (; lane * block_bits + word_bits <= total_bits; ++lane)
            unpack_word(words[0][lane], bits + lane * block_bits);
    for (; lane < blocks; ++lane) {
        for (size_t index = 0; index < word_count; ++index) {
            const size_t position = lane * block_bits + index * per_word * LabelBits;
            if (position + word_bits <= total_bits) {
                unpack_word(words[index][lane], bits + position);
            } else {
                std::array<uint8_t, word_bits> last;
                unpack_word(words[index][lane], last.data());
                std::copy_n(last.begin(), total_bits - position, bits + position);
            }
        }
    }
}

} // namespace

void psk_from_bits(
    const uint8_t* bits, size_t blocks, unsigned order, PskLabels labels, IndexTile& symbols)
{
    const unsigned label_bits = floor_log2(order);
    const size_t per_word = word_bits / label_bits;
    const size_t count = symbols.size();
    const size_t block_bits = (count - 1) * label_bits;
    thread_local std::vector<uint8_t> scratch; // whole words are read, so the last may overhang
    scratch.resize(tile_width * block_bits + word_bits);
    const uint8_t* padded = scratch.data();
    std::memcpy(scratch.data(), bits, blocks * block_bits);
    const Index last_symbol = splat_index(static_cast<int32_t>(order - 1));

    symbols[0].fill(0);
    for (size_t first = 1; first < count; first += per_word) {
        Lanes<int32_t> words{};
        for (size_t lane = 0; lane < blocks; ++lane) {
            const uint8_t* source = padded + lane * block_bits + (first - 1) * label_bits;
            uint32_t word = 0;
            for (size_t byte = 0; byte < word_bits / 8; ++byte)
                word = word << 8U | pack_byte(source + 8 * byte);
            words[lane] = static_cast<int32_t>(word);
        }
        const size_t end = std::min(count, first + per_word);
        for (size_t lane = 0; lane < tile_width; lane += width) {
            for (size_t m = first; m < end; ++m) {
                const auto shift = static_cast<int>(word_bits - (m - first + 1) * label_bits);
                Index symbol = distance_of(
                    hn::And(hn::ShiftRightSame(load(words, lane), shift), last_symbol), labels);
                if (labels != PskLabels::pilot)
                    symbol = hn::And(symbol + load(symbols[m - 1], lane), last_symbol);
                store(symbol, symbols[m], lane);
            }
        }
    }
}

void psk_to_bits(
    const IndexTile& symbols, size_t blocks, unsigned order, PskLabels labels, uint8_t* bits)
{
    static constexpr std::array by_label_bits{write_labels<1>, write_labels<2>, write_labels<3>,
                                              write_labels<4>, write_labels<5>, write_labels<6>};
    by_label_bits.at(floor_log2(order) - 1)(symbols, blocks, labels, bits);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(psk_from_bits);
void psk_from_bits(
    const uint8_t* bits, size_t blocks, unsigned order, PskLabels labels, IndexTile& symbols)
{
    HWY_DYNAMIC_DISPATCH(psk_from_bits)(bits, blocks, order, labels, symbols);
}

HWY_EXPORT(psk_to_bits);
void psk_to_bits(
    const IndexTile& symbols, size_t blocks, unsigned order, PskLabels labels, uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(psk_to_bits)(symbols, blocks, order, labels, bits);
}

} // namespace gr::noncoherent::kernels
#endif
