// With a window of two, the best sequence is simply the nearest step, so no tile is needed.
#include "kernels/psk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/psk_steps.cc"
#include <hwy/foreach_target.h>

#include "kernels/bits.h"
#include "kernels/psk_circle.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

HWY_INLINE Index label_of_step(Index step, PskLabels labels)
{
    if (labels == PskLabels::gnuradio_steps)
        return from_gray(step);
    return labels == PskLabels::natural_steps ? step : hn::Xor(step, hn::ShiftRight<1>(step));
}

template <unsigned LabelBits>
HWY_INLINE void write_bits(Index labels, uint8_t* bits)
{
    if constexpr (LabelBits == 1) {
        const hn::Rebind<uint8_t, IntTag> bytes;
        hn::StoreU(hn::DemoteTo(bytes, labels), bytes, bits);
    } else if constexpr (LabelBits == 2) {
        const hn::Rebind<int16_t, IntTag> pairs;
        const Index low_bit = hn::And(labels, splat_index(1));
        std::array<int16_t, width> both;
        hn::StoreU(
            hn::DemoteTo(pairs, hn::Or(hn::ShiftRight<1>(labels), hn::ShiftLeft<8>(low_bit))),
            pairs, both.data());
        std::memcpy(bits, both.data(), sizeof(both));
    } else {
        std::array<int32_t, width> each;
        hn::StoreU(labels, ints, each.data());
        for (size_t lane = 0; lane < width; ++lane)
            std::memcpy(bits + lane * LabelBits, &bits_of_byte[each[lane]][8 - LabelBits],
                        LabelBits);
    }
}

template <unsigned LabelBits>
void step_bits(const gr_complex* samples, size_t count, PskLabels labels, uint8_t* bits)
{
    constexpr unsigned order = 1U << LabelBits;
    const Complex half_step = splat(root_of_unity(1, 2 * order));
    const auto decide = [&](Complex before, Complex now, uint8_t* out) INLINE_LAMBDA {
        // With one of them near size 1, the product fits a float.
        before = before * (splat(1) / nonzero(taxicab(before)));
        const Index step = fold(times_conj(now * half_step, before), order).sector;
        write_bits<LabelBits>(label_of_step(step, labels), out);
    };
    size_t n = 0;
    for (; n + width <= count; n += width) {
        // The samples are often in another core's cache, where the block upstream wrote them.
        constexpr size_t ahead = 256;
        __builtin_prefetch(samples + n + ahead);
        decide(load_samples(samples + n), load_samples(samples + n + 1), bits + n * LabelBits);
    }
    if (n == count)
        return;
    std::array<uint8_t, width * LabelBits> last;
    decide(load_up_to(samples + n, count - n), load_up_to(samples + n + 1, count - n), last.data());
    std::copy_n(last.begin(), (count - n) * LabelBits, bits + n * LabelBits);
}

} // namespace

void psk_step_bits(
    const gr_complex* samples, size_t count, unsigned order, PskLabels labels, uint8_t* bits)
{
    static constexpr std::array by_label_bits{step_bits<1>, step_bits<2>, step_bits<3>,
                                              step_bits<4>, step_bits<5>, step_bits<6>};
    by_label_bits.at(floor_log2(order) - 1)(samples, count, labels, bits);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(psk_step_bits);
void psk_step_bits(
    const gr_complex* samples, size_t count, unsigned order, PskLabels labels, uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(psk_step_bits)(samples, count, order, labels, bits);
}

} // namespace gr::noncoherent::kernels
#endif
