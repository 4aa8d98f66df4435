// Differential PSK as a modem, with both its detectors.
#include "checks.h"
#include "kernels/psk.h"
#include "kernels/roots.h"
#include "modems/dpsk_diversity.h"
#include "modems/evidence.h"
#include "modems/history.h"
#include "modems/memory.h"
#include "modems/text.h"
#include "modems/trellis.h"
#include "numbers.h"

#include <gnuradio/noncoherent/dpsk.h>

#include <numeric>

namespace gr::noncoherent {
namespace {

using namespace kernels;

PskLabels labels_named(const std::string& name)
{
    constexpr std::array kinds{PskLabels::steps, PskLabels::natural_steps,
                               PskLabels::gnuradio_steps};
    return kinds.at(checked_choice<size_t>("labels", name, {"gray", "natural", "gnuradio"}));
}

Samples phasors_of(unsigned order)
{
    Samples phasors(order);
    for (unsigned step = 0; step < order; ++step)
        phasors[step] = root_of_unity(step, order);
    return phasors;
}

/// A transmitter remembers its last symbol.
constexpr MemorySlot<unsigned> last_sent;
/// A receiver remembers its last sample. For feedback its last decision follows, and then the last
/// samples with their decided phases taken off. With several antennas it is the last sample of
/// each.
constexpr MemorySlot<int32_t> last_decided(1);

/// A block is a window less its first sample, which is the last of the block before.
class DpskImpl final : public Dpsk, public TrellisModem
{
public:
    explicit DpskImpl(const Settings& settings)
        : settings_(settings),
          order_(checked_power_of_two("order", settings.order, 2, max_psk_order)),
          window_(checked_range<int>("window", settings.window, 2, max_psk_symbols)),
          detector_(checked_choice<Detector>("detector", settings.detector, {"msdd", "feedback"})),
          labels_(labels_named(settings.labels)),
          diversity_(order_, labels_),
          trellis_(phasors_of(order_), 1, 1, diversity_.table())
    {
    }

    const Settings& settings() const override { return settings_; }
    size_t block_len() const override { return window_ - 1; }
    size_t bits_per_block() const override { return block_len() * floor_log2(order_); }
    size_t reference_len() const override { return settings_.reference ? 1 : 0; }
    bool is_differential() const override { return true; }
    size_t max_rx_antennas() const override { return window_ == 2 ? max_antennas : 1; }
    unsigned phase_symmetry() const override { return order_; }
    const Trellis& trellis() const override { return trellis_; }

    std::string waveform() const override
    {
        return fmt::format("dpsk:order={},window={},labels={}", order_, window_, settings_.labels);
    }

    std::string text() const override
    {
        const Settings defaults;
        return fmt::format("dpsk:order={},window={}", order_, window_) +
               unless_default("detector", settings_.detector, defaults.detector) +
               unless_default("labels", settings_.labels, defaults.labels) +
               unless_default("reference", settings_.reference, defaults.reference);
    }

    Memory begin_transmission(const Outputs& reference) const override
    {
        std::fill_n(reference[0], reference_len(), 1);
        return last_sent.holding(0);
    }

    Memory begin_reception(const Inputs& reference) const override
    {
        // Too faint to sway any other decision, but right if the channel has not turned the phase.
        constexpr float guess = 1e-18F;
        if (reference.size() > 1) {
            Memory samples;
            for (const gr_complex* antenna : reference)
                samples.push_back(settings_.reference ? *antenna : guess);
            return samples;
        }
        Memory memory(last_decided.end() + block_len());
        memory.front() = memory.back() = settings_.reference ? *reference[0] : guess;
        return memory;
    }

    void modulate(const uint8_t* bits,
                  size_t blocks,
                  const Outputs& samples,
                  Memory& memory) const override
    {
        IndexTile symbols(window_);
        unsigned last = last_sent.load(memory);
        gr_complex* out = samples[0];
        for_each_tile(blocks, [&](size_t first, size_t count) {
            psk_from_bits(bits + first * bits_per_block(), count, order_, labels_, symbols);
            for (size_t lane = 0; lane < count; ++lane) {
                for (size_t m = 1; m < window_; ++m)
                    *out++ = root_of_unity(last + symbols[m][lane], order_);
                last = (last + symbols.back()[lane]) % order_;
            }
        });
        last_sent.store(last, memory);
    }

    void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const override
    {
        if (samples.size() > 1)
            return with_history(samples, blocks, 1, 1, memory,
                                [&](const Inputs& run, size_t first, size_t count) {
                                    diversity_.decide(run, count, bits + first * bits_per_block());
                                });
        if (window_ == 2 && detector_ == Detector::msdd)
            return with_history(samples, blocks, 1, 1, memory,
                                [&](const Inputs& run, size_t first, size_t count) {
                                    psk_step_bits(run[0] - 1, count, order_, labels_,
                                                  bits + first * bits_per_block());
                                });
        IndexTile symbols(window_);
        for_each_window(samples, blocks, memory, [&](Tile& windows, size_t first, size_t count) {
            if (detector_ == Detector::msdd)
                psk_sweep(windows, order_, symbols);
            else
                feed_back(windows, count, memory, symbols);
            psk_to_bits(symbols, count, order_, labels_, bits + first * bits_per_block());
        });
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory& memory) const override
    {
        if (samples.size() > 1)
            return with_history(
                samples, blocks, 1, 1, memory, [&](const Inputs& run, size_t first, size_t count) {
                    diversity_.llrs(run, count, channel + first, llrs + first * bits_per_block());
                });
        RealTile tile_llrs(bits_per_block());
        for_each_window(samples, blocks, memory, [&](Tile& windows, size_t first, size_t count) {
            to_evidence(windows, count, channel + first, 1);
            psk_llrs(windows, prior_tile(bits_per_block(), count, channel + first), order_, labels_,
                     tile_llrs);
            store_reals(tile_llrs, count, llrs + first * bits_per_block());
        });
    }

private:
    enum class Detector { msdd, feedback };

    template <class Use>
    void for_each_window(const Inputs& samples, size_t blocks, Memory& memory, Use use) const
    {
        const size_t length = block_len();
        Tile windows(window_);
        with_history(samples, blocks * length, 1, tile_width * length, memory,
                     [&](const Inputs& run, size_t start, size_t size) {
                         for_each_tile(size / length, [&](size_t first, size_t count) {
                             load_tile(run[0] - 1 + first * length, count, windows, length);
                             use(windows, start / length + first, count);
                         });
                     });
    }

    void feed_back(const Tile& windows, size_t count, Memory& memory, IndexTile& symbols) const
    {
        const auto wiped = memory.begin() + last_decided.end();
        int32_t symbol = last_decided.load(memory);
        for (size_t lane = 0; lane < count; ++lane) {
            symbols[0][lane] = symbol;
            for (size_t m = 1; m < window_; ++m) {
                // Summed afresh, so that neither rounding nor a NaN outlives the window.
                const gr_complexd reference = std::accumulate(wiped, memory.end(), gr_complex());
                const gr_complex sample = windows[m].at(lane);
                const double steps =
                    std::arg(gr_complexd(sample) * std::conj(reference)) * order_ / two_pi;
                symbol = std::isnan(steps)
                             ? 0
                             : static_cast<int32_t>(nearest_whole(steps) + order_) % order_;
                symbols[m][lane] = symbol;
                *std::copy(wiped + 1, memory.end(), wiped) =
                    sample * std::conj(root_of_unity(symbol, order_));
            }
        }
        last_decided.store(symbol, memory);
    }

    Settings settings_;
    unsigned order_;
    size_t window_;
    Detector detector_;
    PskLabels labels_;
    DpskDiversity diversity_;
    Trellis trellis_;
};

} // namespace

Dpsk::sptr Dpsk::make(const Settings& settings) { return std::make_shared<DpskImpl>(settings); }

} // namespace gr::noncoherent
