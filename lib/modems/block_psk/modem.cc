// Block PSK as a modem: settings, pilots, and the choice of detector.
#include "checks.h"
#include "modems/block_psk/detectors.h"
#include "modems/evidence.h"
#include "modems/joint_detector.h"
#include "modems/piloted.h"
#include "modems/psk_exhaustive.h"
#include "modems/text.h"
#include "numbers.h"

#include <gnuradio/noncoherent/block_psk.h>

#include <optional>

namespace gr::noncoherent {
namespace {

using namespace kernels;
using namespace block_psk;

enum class Detector { glrt, uniform, pilot, exhaustive };

/// A search over frequency takes time that grows with the square of the length.
constexpr int max_linear_len = 256;
constexpr double max_uniform_work = 1 << 22;

class BlockPskImpl final : public BlockPsk, public JointDetector, public PilotedModem
{
public:
    explicit BlockPskImpl(const Settings& settings)
        : settings_(settings),
          model_{static_cast<unsigned>(
                     checked_power_of_two("order", settings.order, 2, max_psk_order)),
                 two_pi * checked_range("max_cfo", settings.max_cfo, 0.0, 0.5)},
          detector_(checked_choice<Detector>(
              "detector", settings.detector, {"glrt", "uniform", "pilot", "exhaustive"})),
          length_(checked_range<int>("block_len",
                                     settings.block_len,
                                     model_.pilots() + 1,
                                     model_.pilots() == 1 ? max_psk_symbols : max_linear_len)),
          pilot_weight_(
              std::sqrt(checked_range("pilot_energy", settings.pilot_energy, 0.01, 1000.0))),
          amplitude_(std::sqrt(length_ / (data_len() + model_.pilots() * settings.pilot_energy)))
    {
        const auto estimator = checked_choice<UniformSampling::Estimator>(
            "estimator", settings.estimator, {"fft", "lr"});
        checked_range("phase_samples", settings.phase_samples, 0, 4096);
        checked_range("cfo_samples", settings.cfo_samples, 0, 65536);
        if (detector_ == Detector::uniform)
            prepare_grid(estimator);
        if (detector_ == Detector::exhaustive) // the search repeats it at about 2^8 frequencies
            check_exhaustive_size(bits_per_block() + 8 * (model_.pilots() - 1));
    }

    const Settings& settings() const override { return settings_; }
    size_t block_len() const override { return length_; }
    size_t bits_per_block() const override { return data_len() * floor_log2(model_.order); }
    unsigned phase_symmetry() const override { return model_.order; }
    bool has_estimates() const override { return true; }
    bool has_block_cfo() const override { return true; }

    std::string waveform() const override
    {
        return fmt::format("block-psk:block_len={},order={},pilots={},pilot_energy={}", length_,
                           model_.order, model_.pilots(), settings_.pilot_energy);
    }

    std::string text() const override
    {
        const Settings defaults;
        return fmt::format("block-psk:block_len={},order={}", length_, model_.order) +
               unless_default("detector", settings_.detector, defaults.detector) +
               unless_default("max_cfo", settings_.max_cfo, defaults.max_cfo) +
               unless_default("pilot_energy", settings_.pilot_energy, defaults.pilot_energy) +
               unless_default("estimator", settings_.estimator, defaults.estimator) +
               unless_default("phase_samples", settings_.phase_samples, defaults.phase_samples) +
               unless_default("cfo_samples", settings_.cfo_samples, defaults.cfo_samples);
    }

    void
    modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory&) const override
    {
        IndexTile symbols(1 + data_len());
        Tile tile;
        for_each_tile(blocks, [&](size_t first, size_t count) {
            tile.resize(symbols.size());
            psk_from_bits(bits + first * bits_per_block(), count, model_.order, PskLabels::pilot,
                          symbols);
            psk_phasors(symbols, model_.order, amplitude_, tile);
            tile.insert(tile.begin(), model_.pilots() - 1, tile.front());
            weigh_pilots(tile);
            store_tile(tile, count, samples[0] + first * length_);
        });
    }

    void demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory&) const override
    {
        detect(samples, blocks, {bits});
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        Tile tile(length_);
        RealTile tile_llrs(bits_per_block());
        for_each_tile(blocks, [&](size_t first, size_t count) {
            load_tile(samples[0] + first * length_, count, tile);
            to_evidence(tile, count, channel + first, 1, amplitude_);
            weigh_pilots(tile);
            if (model_.pilots() == 2) {
                for (size_t lane = 0; lane < count; ++lane)
                    linear_phase_llrs(model_, tile, lane, channel[first + lane].priors,
                                      llrs + (first + lane) * bits_per_block());
                return;
            }
            add_known_phase(tile, count, channel + first);
            psk_llrs(tile, prior_tile(bits_per_block(), count, channel + first), model_.order,
                     PskLabels::pilot, tile_llrs);
            store_reals(tile_llrs, count, llrs + first * bits_per_block());
        });
    }

    void expect(const float* llrs, size_t blocks, Expectation samples) const override
    {
        for (size_t block = 0; block < blocks; ++block, samples = samples.after(length_)) {
            std::fill_n(samples.means, model_.pilots(), amplitude_ * pilot_weight_);
            std::fill_n(samples.variances, model_.pilots(), 0);
            expect_psk(llrs + block * bits_per_block(), data_len(), model_.order, false, amplitude_,
                       samples.after(model_.pilots()));
        }
    }

    /// At the block's first sample.
    void
    estimate(const Inputs& samples, size_t blocks, gr_complex* gains, const Memory&) const override
    {
        detect(samples, blocks, {nullptr, gains});
    }

    void estimate_block_cfo(const Inputs& samples, size_t blocks, float* offsets) const override
    {
        detect(samples, blocks, {nullptr, nullptr, offsets});
    }

    void detect(const Inputs& samples, size_t blocks, const Results& results) const override
    {
        const float to_gain = amplitude_ / static_cast<float>(length_);
        for_each_decision(
            samples, blocks, [&](const Decision& decision, size_t first, size_t count) {
                if (results.bits != nullptr)
                    psk_to_bits(decision.symbols, count, model_.order, PskLabels::pilot,
                                results.bits + first * bits_per_block());
                for (size_t lane = 0; lane < count && results.gains != nullptr; ++lane)
                    results.gains[first + lane] = decision.correlation.at(lane) * to_gain;
                for (size_t lane = 0; lane < count && results.offsets != nullptr; ++lane)
                    results.offsets[first + lane] =
                        static_cast<float>(decision.frequency[lane] / two_pi);
            });
    }

private:
    size_t data_len() const { return length_ - model_.pilots(); }

    /// Hsu and Anastasopoulos find that one phase a symbol will do, if the frequencies grow as the
    /// length squared.
    void prepare_grid(UniformSampling::Estimator estimator)
    {
        const bool linear = model_.pilots() == 2;
        const size_t default_phases = linear ? model_.order : 4 * model_.order;
        const auto default_frequencies =
            static_cast<size_t>(std::ceil(settings_.max_cfo * model_.order * square(length_)));
        const size_t phases =
            settings_.phase_samples > 0 ? settings_.phase_samples : default_phases;
        const size_t frequencies = !linear                     ? 1
                                   : settings_.cfo_samples > 0 ? settings_.cfo_samples
                                                               : default_frequencies;
        if (static_cast<double>(phases * frequencies * length_) > max_uniform_work)
            refuse("a grid of {} phases by {} frequencies for {} samples is more than the limit of "
                   "2^22 in all; detector 'glrt' is faster",
                   phases, frequencies, length_);
        grid_.emplace(model_, length_, estimator, phases, frequencies);
    }

    void weigh_pilots(Tile& tile) const
    {
        for (size_t k = 0; k < model_.pilots(); ++k)
            for (size_t lane = 0; lane < tile_width; ++lane)
                tile[k].set(lane, tile[k].at(lane) * pilot_weight_);
    }

    template <class Use>
    void for_each_decision(const Inputs& samples, size_t blocks, Use use) const
    {
        Tile tile(length_);
        Decision decision{IndexTile(1 + data_len()), {}, {}};
        for_each_tile(blocks, [&](size_t first, size_t count) {
            load_tile(samples[0] + first * length_, count, tile);
            weigh_pilots(tile);
            decision.clear();
            if (grid_)
                grid_->decide(tile, decision);
            else if (detector_ == Detector::pilot)
                decide_by_pilots(model_, tile, decision);
            else
                decide_exactly(model_, tile, count, detector_ == Detector::exhaustive, decision);
            use(decision, first, count);
        });
    }

    Settings settings_;
    Model model_;
    Detector detector_;
    size_t length_;
    float pilot_weight_;
    /// A data symbol's amplitude, which gives the samples mean power 1.
    float amplitude_;
    std::optional<UniformSampling> grid_;
};

} // namespace

BlockPsk::sptr BlockPsk::make(const Settings& settings)
{
    return std::make_shared<BlockPskImpl>(settings);
}

} // namespace gr::noncoherent
