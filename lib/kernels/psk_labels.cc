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

/// For each width of label, the bits of a word that are not the highest of theirs.
constexpr std::array<int32_t, 7> within_labels{0,          0,          0x55555555, 0x1B6DB6DB,
                                               0x77777777, 0x1EF7BDEF, 0x1F7DF7DF};

/// Writes a word's bits as 32 bytes.
HWY_INLINE void unpack_word(uint32_t word, uint8_t* bits)
{
#if HWY_TARGET == HWY_SCALAR
    write_field(word, word_bits, bits);
#else
    const hn::CappedTag<uint8_t, word_bits> bytes;
    const hn::Repartition<uint32_t, decltype(bytes)> words;
    static constexpr auto places = [] {
        std::array<std::array<uint8_t, word_bits>, 2> byte_and_mask{};
        for (unsigned bit = 0; bit < word_bits; ++bit) {
            byte_and_mask[0][bit] = 3 - bit / 8;
            byte_and_mask[1][bit] = 0x80U >> bit % 8;
        }
        return byte_and_mask;
    }();
    for (size_t bit = 0; bit < word_bits; bit += hn::MaxLanes(bytes)) {
        const auto spread = hn::TableLookupBytes(hn::BitCast(bytes, hn::Set(words, word)),
                                                 hn::LoadU(bytes, &places[0][bit]));
        hn::StoreU(hn::Min(hn::And(spread, hn::LoadU(bytes, &places[1][bit])), hn::Set(bytes, 1)),
                   bytes, bits + bit);
    }
#endif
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

    const size_t step_back = labels == PskLabels::steps ? 1 : 0;
    const uint8_t* end_of_bits = bits + blocks * block_bits;
    std::array<Lanes<int32_t>, max_psk_symbols / (word_bits / floor_log2(max_psk_order)) + 1> words;
    size_t word_count = 0;
    for (size_t first = 1; first < count; first += per_word, ++word_count) {
        const size_t end = std::min(count, first + per_word);
        for (size_t lane = 0; lane < tile_width; lane += width) {
            Index word = splat_index(0);
            for (size_t m = first; m < end; ++m) {
                const Index distance = load(rows[m], lane) - load(rows[(m - 1) * step_back], lane);
                word = hn::Or(hn::ShiftLeftSame(word, static_cast<int>(label_bits)),
                              hn::And(distance, last_symbol));
            }
            word = hn::Xor(
                word, hn::And(hn::ShiftRight<1>(word), splat_index(within_labels[label_bits])));
            store(hn::ShiftLeftSame(word, static_cast<int>(word_bits - (end - first) * label_bits)),
                  words[word_count], lane);
        }
    }
    // Each word's overhang is written over by the next, so the order matters.
    for (size_t lane = 0; lane < blocks; ++lane) {
        uint8_t* target = bits + lane * block_bits;
        for (size_t i = 0; i < word_count; ++i, target += per_word * label_bits) {
            if (end_of_bits - target >= word_bits) {
                unpack_word(words[i][lane], target);
            } else {
                std::array<uint8_t, word_bits> last;
                unpack_word(words[i][lane], last.data());
                std::memcpy(target, last.data(), end_of_bits - target);
            }
        }
    }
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
