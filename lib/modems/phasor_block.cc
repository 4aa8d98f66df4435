// Chung's phasor blocks as a modem.
#include "checks.h"
#include "kernels/psk.h"
#include "modems/basis.h"
#include "modems/evidence.h"
#include "modems/piloted.h"
#include "modems/psk_exhaustive.h"
#include "modems/text.h"
#include "numbers.h"

#include <gnuradio/noncoherent/phasor_block.h>

namespace gr::noncoherent {
namespace {

using namespace kernels;

enum class Detector { glrt, iterative, exhaustive };

constexpr int max_iterations = 100;

class PhasorBlockImpl final : public PhasorBlock, public PilotedModem, public BasisOwner
{
public:
    explicit PhasorBlockImpl(const Settings& settings)
        : settings_(settings),
          basis_(settings.block_len, settings.basis),
          order_(checked_power_of_two("order", settings.order, 2, max_psk_order)),
          detector_(checked_choice<Detector>(
              "detector", settings.detector, {"glrt", "iterative", "exhaustive"})),
          iterations_(checked_range("iterations", settings.iterations, 1, max_iterations)),
          labels_(checked_choice<PskLabels>("labels", settings.labels, {"pilot", "steps"})),
          bits_per_block_((basis_.dimensions() - 1) * floor_log2(order_)),
          amplitude_(std::sqrt(static_cast<float>(basis_.block_len()) /
                               static_cast<float>(basis_.dimensions())))
    {
        if (detector_ == Detector::exhaustive)
            check_exhaustive_size(bits_per_block_);
    }

    const Settings& settings() const override { return settings_; }
    Matrix basis_vectors() const override { return basis_.vectors(); }
    const Basis* dc_free_basis() const override { return &basis_; }
    size_t block_len() const override { return basis_.block_len(); }
    size_t bits_per_block() const override { return bits_per_block_; }
    unsigned phase_symmetry() const override { return order_; }
    bool has_estimates() const override { return true; }

    std::string waveform() const override
    {
        return fmt::format("phasor-block:block_len={},order={},basis={},labels={}", block_len(),
                           order_, basis_.text(), settings_.labels);
    }

    std::string text() const override
    {
        const Settings defaults;
        return fmt::format("phasor-block:block_len={},order={}", block_len(), order_) +
               unless_default("basis", basis_.text(), std::get<std::string>(defaults.basis)) +
               unless_default("detector", settings_.detector, defaults.detector) +
               unless_default("iterations", settings_.iterations, defaults.iterations) +
               unless_default("labels", settings_.labels, defaults.labels);
    }

    void
    modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory&) const override
    {
        Workspace& work = workspace();
        for_each_tile(blocks, [&](size_t first, size_t count) {
            psk_from_bits(bits + first * bits_per_block_, count, order_, labels_, work.symbols);
            psk_phasors(work.symbols, order_, amplitude_, work.phasors);
            basis_.expand(work.phasors, work.samples);
            store_tile(work.samples, count, samples[0] + first * block_len());
        });
    }

    void demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory&) const override
    {
        for_each_projection(samples, blocks, [&](Workspace& work, size_t first, size_t count) {
            decide(work, count);
            psk_to_bits(work.symbols, count, order_, labels_, bits + first * bits_per_block_);
        });
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        RealTile tile_llrs(bits_per_block_);
        for_each_projection(samples, blocks, [&](Workspace& work, size_t first, size_t count) {
            to_evidence(work.phasors, count, channel + first, amplitude_);
            add_known_phase(work.phasors, count, channel + first);
            psk_llrs(work.phasors, prior_tile(bits_per_block(), count, channel + first), order_,
                     labels_, tile_llrs);
            store_reals(tile_llrs, count, llrs + first * bits_per_block_);
        });
    }

    void expect(const float* llrs, size_t blocks, Expectation samples) const override
    {
        for (size_t block = 0; block < blocks; ++block) {
            const Expectation phasors = samples.after(block * block_len());
            phasors.means[0] = amplitude_;
            phasors.variances[0] = 0;
            expect_psk(llrs + block * bits_per_block_, basis_.dimensions() - 1, order_,
                       labels_ == PskLabels::steps, amplitude_, phasors.after(1));
        }
        expand_expectation(basis_, blocks, samples);
    }

    /// Chung's equation (6), with the decided block in place of the known one.
    void
    estimate(const Inputs& samples, size_t blocks, gr_complex* gains, const Memory&) const override
    {
        const float at_unit_gain = amplitude_ * static_cast<float>(basis_.dimensions());
        for_each_projection(samples, blocks, [&](Workspace& work, size_t first, size_t count) {
            decide(work, count);
            Row correlation;
            psk_correlate(work.phasors, work.symbols, order_, correlation);
            for (size_t lane = 0; lane < count; ++lane)
                gains[first + lane] = correlation.at(lane) / at_unit_gain;
        });
    }

private:
    struct Workspace {
        Tile samples;
        Tile phasors;
        IndexTile symbols;
    };

    Workspace& workspace() const
    {
        thread_local Workspace work;
        work.samples.resize(block_len());
        work.phasors.resize(basis_.dimensions());
        work.symbols.resize(basis_.dimensions());
        return work;
    }

    template <class Use>
    void for_each_projection(const Inputs& samples, size_t blocks, Use use) const
    {
        Workspace& work = workspace();
        for_each_tile(blocks, [&](size_t first, size_t count) {
            load_tile(samples[0] + first * block_len(), count, work.samples);
            basis_.project(work.samples, work.phasors);
            use(work, first, count);
        });
    }

    void decide(Workspace& work, size_t blocks) const
    {
        switch (detector_) {
        case Detector::glrt:
            psk_sweep(work.phasors, order_, work.symbols);
            break;
        case Detector::iterative:
            psk_iterate(work.phasors, order_, iterations_, work.symbols);
            break;
        case Detector::exhaustive:
            psk_exhaustive(work.phasors, blocks, order_, work.symbols);
            break;
        }
    }

    Settings settings_;
    Basis basis_;
    unsigned order_;
    Detector detector_;
    unsigned iterations_;
    PskLabels labels_;
    size_t bits_per_block_;
    /// Each phasor's amplitude, which gives the samples mean power 1.
    float amplitude_;
};

} // namespace

PhasorBlock::sptr PhasorBlock::make(const Settings& settings)
{
    return std::make_shared<PhasorBlockImpl>(settings);
}

} // namespace gr::noncoherent
