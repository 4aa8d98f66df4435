// PSK behind a training sequence as a modem.
#include "checks.h"
#include "kernels/psk.h"
#include "modems/evidence.h"
#include "numbers.h"

#include <gnuradio/noncoherent/training_psk.h>

namespace gr::noncoherent {
namespace {

using namespace kernels;

constexpr int max_block_len = max_psk_symbols;

/// A tone that sums to zero: at half the symbol rate, or as near as an odd length allows.
std::vector<gr_complex> training_sequence(size_t length)
{
    const size_t cycles = length / 2;
    std::vector<gr_complex> sequence;
    for (size_t n = 0; n < length; ++n)
        sequence.push_back(
            turn(two_pi * static_cast<double>(n * cycles) / static_cast<double>(length)));
    return sequence;
}

/// The kernels see a block as the estimated gain, which stands in for a pilot, and then the data.
class TrainingPskImpl final : public TrainingPsk
{
public:
    explicit TrainingPskImpl(const Settings& settings)
        : settings_(settings),
          block_len_(checked_range("block_len", settings.block_len, 3, max_block_len)),
          order_(checked_power_of_two("order", settings.order, 2, max_psk_order)),
          training_(training_sequence(
              checked_range("training_len", settings.training_len, 2, settings.block_len - 1))),
          data_len_(block_len_ - training_.size())
    {
    }

    const Settings& settings() const override { return settings_; }
    size_t block_len() const override { return block_len_; }
    size_t bits_per_block() const override { return data_len_ * floor_log2(order_); }
    unsigned phase_symmetry() const override { return order_; }
    size_t max_rx_antennas() const override { return max_antennas; }
    bool has_estimates() const override { return true; }
    std::string text() const override { return waveform(); }

    std::string waveform() const override
    {
        return fmt::format("training-psk:block_len={},order={},training_len={}", block_len_, order_,
                           training_.size());
    }

    void
    modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory&) const override
    {
        IndexTile symbols(1 + data_len_);
        Tile phasors(1 + data_len_);
        gr_complex* out = samples[0];
        for_each_tile(blocks, [&](size_t first, size_t count) {
            psk_from_bits(bits + first * bits_per_block(), count, order_, PskLabels::pilot,
                          symbols);
            psk_phasors(symbols, order_, 1, phasors);
            for (size_t lane = 0; lane < count; ++lane) {
                out = std::copy(training_.begin(), training_.end(), out);
                for (size_t m = 1; m <= data_len_; ++m)
                    *out++ = phasors[m].at(lane);
            }
        });
    }

    void demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory&) const override
    {
        IndexTile symbols(1 + data_len_);
        for_each_compensated(samples, blocks, [&](const Tile& tile, size_t first, size_t count) {
            psk_slice(tile, tile[0], order_, symbols);
            psk_to_bits(symbols, count, order_, PskLabels::pilot, bits + first * bits_per_block());
        });
    }

    /// Each symbol by itself, as in the hard decision, with the errors of both estimates counted
    /// as noise.
    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        const double noise_growth = 1 + 2 / static_cast<double>(training_.size());
        Tile evidence(data_len_);
        RealTile tile_llrs(bits_per_block());
        for_each_compensated(samples, blocks, [&](const Tile& tile, size_t first, size_t count) {
            for (size_t lane = 0; lane < count; ++lane) {
                const gr_complexd weight = gr_complexd(std::conj(tile[0].at(lane))) * 2.0 /
                                           (channel[first + lane].noise_var * noise_growth);
                for (size_t m = 0; m < data_len_; ++m)
                    evidence[m].set(lane, gr_complex(gr_complexd(tile[m + 1].at(lane)) * weight));
            }
            psk_coherent_llrs(evidence, prior_tile(bits_per_block(), count, channel + first),
                              order_, tile_llrs);
            store_reals(tile_llrs, count, llrs + first * bits_per_block());
        });
    }

    void
    estimate(const Inputs& samples, size_t blocks, gr_complex* gains, const Memory&) const override
    {
        for_each_compensated({samples[0]}, blocks,
                             [&](const Tile& tile, size_t first, size_t count) {
                                 for (size_t lane = 0; lane < count; ++lane)
                                     gains[first + lane] = tile[0].at(lane);
                             });
    }

private:
    /// Calls `use` with tiles of the estimated gain and the data less the estimated DC.
    template <class Use>
    void for_each_compensated(const Inputs& samples, size_t blocks, Use use) const
    {
        Tile tile(1 + data_len_);
        Tile other(samples.size() > 1 ? tile.size() : 0);
        for_each_tile(blocks, [&](size_t first, size_t count) {
            compensate(samples[0] + first * block_len_, count, tile);
            for (size_t antenna = 1; antenna < samples.size(); ++antenna) {
                compensate(samples[antenna] + first * block_len_, count, other);
                combine(other, count, tile);
            }
            use(tile, first, count);
        });
    }

    void compensate(const gr_complex* in, size_t blocks, Tile& tile) const
    {
        const float share = 1 / static_cast<float>(training_.size());
        for (size_t lane = 0; lane < blocks; ++lane) {
            gr_complex dc = 0;
            gr_complex gain = 0;
            for (const gr_complex known : training_) {
                dc += *in * share;
                gain += *in++ * std::conj(known) * share;
            }
            tile[0].set(lane, gain);
            for (size_t m = 1; m <= data_len_; ++m)
                tile[m].set(lane, *in++ - dc);
        }
    }

    /// Maximal-ratio combining, with weights that keep the noise's variance.
    static void combine(const Tile& other, size_t blocks, Tile& sum)
    {
        for (size_t lane = 0; lane < blocks; ++lane) {
            const gr_complex gain = sum[0].at(lane);
            const gr_complex other_gain = other[0].at(lane);
            const float size = std::hypot(std::abs(gain), std::abs(other_gain));
            for (size_t m = 0; size > 0 && m < sum.size(); ++m)
                sum[m].set(lane, std::conj(gain / size) * sum[m].at(lane) +
                                     std::conj(other_gain / size) * other[m].at(lane));
        }
    }

    Settings settings_;
    size_t block_len_;
    unsigned order_;
    std::vector<gr_complex> training_;
    size_t data_len_;
};

} // namespace

TrainingPsk::sptr TrainingPsk::make(const Settings& settings)
{
    return std::make_shared<TrainingPskImpl>(settings);
}

} // namespace gr::noncoherent
