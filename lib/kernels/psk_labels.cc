// Gray labels of PSK symbols. Labels pass through one 32-bit word a block, first bit highest.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_labels.cc"
#include <hwy/foreach_target.h>

#include "kernels/bits.h"
#include "kernels/simd.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr unsigned word_bits = 32;

/// Room for a tile's bits. Whole words are moved, so the last may overhang.
uint8_t* bit_scratch(size_t bits_per_block)
{
    thread_local std::vector<uint8_t> scratch;
    scratch.resize(tile_width * bits_per_block + word_bits);
    return scratch.data();
}

HWY_INLINE Index from_gray(Index label)
{
    label = hn::Xor(label, hn::ShiftRight<1>(label));
    label = hn::Xor(label, hn::ShiftRight<2>(label));
    return hn::Xor(label, hn::ShiftRight<4>(label));
}

} // namespace

void psk_from_bits(
    const uint8_t* bits, size_t blocks, unsigned order, PskLabels labels, IndexTile& symbols)
{
    const unsigned label_bits = floor_log2(order);
    const size_t per_word = word_bits / label_bits;
    const size_t count = symbols.size();
    const size_t block_bits = (count - 1) * label_bits;
    uint8_t* padded = bit_scratch(block_bits);
    std::memcpy(padded, bits, blocks * block_bits);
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
                Index symbol =
                    from_gray(hn::And(hn::ShiftRightSame(load(words, lane), shift), last_symbol));
                if (labels == PskLabels::steps)
                    symbol = hn::And(symbol + load(symbols[m - 1], lane), last_symbol);
                store(symbol, symbols[m], lane);
            }
        }
    }
}

void psk_to_bits(
    const IndexTile& symbols, size_t blocks, unsigned order, PskLabels labels, uint8_t* bits)
{
    const unsigned label_bits = floor_log2(order);
    const size_t per_word = word_bits / label_bits;
    const size_t count = symbols.size();
    const size_t block_bits = (count - 1) * label_bits;
    const Index last_symbol = splat_index(static_cast<int32_t>(order - 1));
    const Lanes<int32_t>* rows = symbols.data();

    thread_local IndexTile scratch;
    scratch.resize(divide_up(count - 1, per_word));
    IndexTile& words = scratch;
    for (size_t lane = 0; lane < tile_width; lane += width) {
        Index origin = load(rows[0], lane);
        size_t m = 1;
        for (auto& row : words) {
            const size_t end = std::min(count, m + per_word);
            const auto unused = static_cast<int>(word_bits - (end - m) * label_bits);
            Index word = splat_index(0);
            for (; m < end; ++m) {
                const Index symbol = load(rows[m], lane);
                const Index distance = hn::And(symbol - origin, last_symbol);
                word = hn::Or(hn::ShiftLeftSame(word, static_cast<int>(label_bits)),
                              hn::Xor(distance, hn::ShiftRight<1>(distance)));
                if (labels == PskLabels::steps)
                    origin = symbol;
            }
            store(hn::ShiftLeftSame(word, unused), row, lane);
        }
    }

    // Each word's overhang is written over by the next, so the order matters.
    uint8_t* padded = bit_scratch(block_bits);
    const Lanes<int32_t>* first_word = words.data();
    const Lanes<int32_t>* end_word = first_word + words.size();
    for (size_t lane = 0; lane < blocks; ++lane) {
        uint8_t* target = padded + lane * block_bits;
        for (const auto* row = first_word; row != end_word; ++row) {
            const auto word = static_cast<uint32_t>((*row)[lane]);
            for (size_t byte = 0; byte < word_bits / 8; ++byte)
                unpack_byte(static_cast<uint8_t>(word >> (24 - 8 * byte)), target + 8 * byte);
            target += per_word * label_bits;
        }
    }
    std::memcpy(bits, padded, blocks * block_bits);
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
