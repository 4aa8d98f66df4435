// Block QAM, block PAM and pilot QAM as modems.
#include "checks.h"
#include "modems/basis.h"
#include "modems/evidence.h"
#include "modems/lattice/soft.h"
#include "modems/lattice/tracked.h"
#include "modems/piloted.h"
#include "modems/text.h"

namespace gr::noncoherent {
namespace {

using namespace kernels;
using namespace lattice;
using Settings = LatticeModem::Settings;

constexpr int max_block_len = 128;

unsigned qam_levels(int order)
{
    if (order != 4 && order != 16 && order != 64 && order != 256)
        refuse("order must be one of 4, 16, 64, 256, not {}", order);
    return 1U << floor_log2(order) / 2;
}

std::optional<Basis> basis_of(const Settings& settings)
{
    checked_range("block_len", settings.block_len, settings.basis ? Basis::min_block_len : 2,
                  max_block_len);
    if (!settings.basis)
        return {};
    return Basis(settings.block_len, *settings.basis);
}

/// LLRs need a decision only as the middle of their grid of gains, and the quick detector `lines`
/// gives that. But without parity, words can tie at different gains, and it might choose another.
Settings for_centring(Settings settings, Lead lead)
{
    if (settings.detector == "glrt" && lead == Lead::parity) {
        settings.detector = "lines";
        settings.phases = 0;
    }
    return settings;
}

/// All but the names of the three modems.
template <class Interface>
class LatticeImpl : public Interface, public PilotedModem, public BasisOwner
{
public:
    LatticeImpl(const Settings& settings, LatticeForm form, unsigned levels, Lead lead)
        : settings_(settings),
          basis_(basis_of(settings)),
          code_(form, basis_ ? basis_->dimensions() : settings.block_len, levels, lead),
          amplitude_(std::sqrt(settings.block_len / static_cast<double>(code_.symbols()))),
          detector_(code_, settings, amplitude_),
          centring_(code_, for_centring(settings, lead), amplitude_)
    {
    }

    const Settings& settings() const final { return settings_; }
    const Basis* dc_free_basis() const final { return basis_ ? &*basis_ : nullptr; }
    size_t block_len() const final { return settings_.block_len; }
    size_t bits_per_block() const final { return code_.bits(); }
    unsigned phase_symmetry() const final { return code_.phase_symmetry(); }
    bool is_coherent() const final { return code_.form() == LatticeForm::real_pam; }
    bool has_estimates() const final { return true; }

    void modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory&) const final
    {
        if (!basis_)
            return write_symbols(bits, blocks, samples[0]);
        Tile symbols(code_.symbols());
        Tile expanded(block_len());
        for_each_tile(blocks, [&](size_t first, size_t count) {
            gr_complex* out = samples[0] + first * block_len();
            write_symbols(bits + first * code_.bits(), count, out);
            load_tile(out, count, symbols);
            basis_->expand(symbols, expanded);
            store_tile(expanded, count, out);
        });
    }

    void demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory&) const final
    {
        for_each_decision(detector_, samples, blocks, [&](size_t block, const Decision& decision) {
            code_.decode(decision.word, bits + block * code_.bits());
        });
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        SoftDetector soft(code_, amplitude_);
        for_each_decision(centring_, samples, blocks, [&](size_t block, const Decision& decision) {
            soft.llrs(decision, centring_.gain_of(decision), channel[block],
                      llrs + block * code_.bits());
        });
    }

    void expect(const float* llrs, size_t blocks, Expectation samples) const final
    {
        std::vector<float> signs(blocks * code_.bits());
        kernels::mean_signs(llrs, signs.size(), signs.data());
        for (size_t block = 0; block < blocks; ++block)
            code_.expect(&signs[block * code_.bits()], level_size(),
                         samples.after(block * block_len()));
        if (basis_)
            expand_expectation(*basis_, blocks, samples);
    }

    void
    estimate(const Inputs& samples, size_t blocks, gr_complex* gains, const Memory&) const final
    {
        for_each_decision(detector_, samples, blocks, [&](size_t block, const Decision& decision) {
            gains[block] = gr_complex(detector_.gain_of(decision) * decision.unit / level_size());
        });
    }

    void count_candidates(const Inputs& samples, size_t blocks, int32_t* counts) const final
    {
        for_each_decision(detector_, samples, blocks, [&](size_t block, const Decision& decision) {
            counts[block] = static_cast<int32_t>(decision.candidates);
        });
    }

protected:
    const Code& code() const { return code_; }

    std::string shape_text(const char* name) const
    {
        return fmt::format("{}:block_len={},order={}", name, block_len(), settings_.order);
    }

    std::string basis_text() const { return basis_ ? ",basis=" + basis_->text() : ""; }

    std::string detector_text() const
    {
        const Settings defaults;
        return unless_default("detector", settings_.detector, defaults.detector) +
               unless_default("phases", settings_.phases, defaults.phases) +
               unless_default("amplitudes", settings_.amplitudes, defaults.amplitudes) +
               unless_default("gain", settings_.gain, defaults.gain);
    }

    /// The amplitude of the level 1, which gives the samples mean power 1.
    double level_size() const { return amplitude_ / std::sqrt(code_.symbol_energy()); }

private:
    void write_symbols(const uint8_t* bits, size_t blocks, gr_complex* symbols) const
    {
        const auto step = static_cast<float>(level_size());
        const auto scaled = [&](int32_t level) { return static_cast<float>(level) * step; };
        Word word;
        for (size_t block = 0; block < blocks; ++block, symbols += code_.symbols()) {
            code_.encode(bits + block * code_.bits(), word);
            if (code_.parts() == 2)
                std::transform(word.begin(), word.end(), reinterpret_cast<float*>(symbols), scaled);
            else
                std::transform(word.begin(), word.end(), symbols, scaled);
            if (code_.lead() == Lead::pilot)
                symbols[0] = static_cast<float>(amplitude_);
        }
    }

    template <class Use>
    void
    for_each_decision(const Detector& detector, const Inputs& samples, size_t blocks, Use use) const
    {
        Tile received(block_len());
        Tile projected(code_.symbols());
        for_each_tile(blocks, [&](size_t first, size_t count) {
            load_tile(samples[0] + first * block_len(), count, received);
            if (basis_)
                basis_->project(received, projected);
            detector.decide(
                basis_ ? projected : received, count,
                [&](size_t lane, const Decision& decision) { use(first + lane, decision); });
        });
    }

    Settings settings_;
    std::optional<Basis> basis_;
    Code code_;
    /// The amplitude of a symbol of mean energy.
    double amplitude_;
    Detector detector_;
    Detector centring_;
};

class BlockQamImpl final : public LatticeImpl<BlockQam>
{
public:
    using LatticeImpl::LatticeImpl;

    std::string ambiguity() const override
    {
        return code().lead() == Lead::parity ? "parity" : "quadrant";
    }

    std::string waveform() const override
    {
        return shape_text("block-qam") + ",ambiguity=" + ambiguity() + basis_text();
    }

    std::string text() const override { return waveform() + detector_text(); }
};

class BlockPamImpl final : public LatticeImpl<BlockPam>
{
public:
    using LatticeImpl::LatticeImpl;

    std::string channel() const override { return is_coherent() ? "real" : "complex"; }
    std::string waveform() const override { return shape_text("block-pam") + basis_text(); }

    std::string text() const override
    {
        return waveform() + unless_default<std::string>("channel", channel(), "complex") +
               detector_text();
    }
};

class PilotQamImpl : public LatticeImpl<PilotQam>
{
public:
    using LatticeImpl::LatticeImpl;

    std::string waveform() const override { return shape_text("pilot-qam") + basis_text(); }
    std::string text() const override { return waveform(); }
};

class TrackedQam final : public PilotQamImpl
{
public:
    using PilotQamImpl::PilotQamImpl;

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        Tile data(block_len() - 1);
        RealTile tile_llrs(bits_per_block());
        for_each_tile(blocks, [&](size_t first, size_t count) {
            Row scale{};
            Lanes<float> precision{};
            for (size_t lane = 0; lane < count; ++lane) {
                const ChannelKnowledge& known = channel[first + lane];
                const float step = known.amplitude * static_cast<float>(level_size());
                const float phase_var = 1 / std::sqrt(std::norm(known.phase));
                scale.set(lane, std::conj(known.phase) * phase_var / step);
                // The error of the phase counts as noise.
                precision[lane] =
                    square(step) / (known.noise_var + square(known.amplitude) * phase_var);
            }
            load_tile(samples[0] + first * block_len() + 1, count, data, block_len());
            coherent_qam_llrs(data, scale, precision, code().levels(),
                              prior_tile(bits_per_block(), count, channel + first), tile_llrs);
            store_reals(tile_llrs, count, llrs + first * bits_per_block());
        });
    }
};

} // namespace

BlockQam::sptr BlockQam::make(const Settings& settings, const std::string& ambiguity)
{
    const unsigned levels = qam_levels(settings.order);
    const auto lead = checked_choice<Lead>("ambiguity", ambiguity, {"parity", "quadrant"});
    if (lead == Lead::parity && settings.order != 16)
        refuse("ambiguity 'parity' needs order 16, not {}; 'quadrant' takes any", settings.order);
    return std::make_shared<BlockQamImpl>(settings, LatticeForm::qam, levels, lead);
}

BlockPam::sptr BlockPam::make(const Settings& settings, const std::string& channel)
{
    const unsigned levels = checked_power_of_two("order", settings.order, 2, 16);
    const auto form = checked_choice<LatticeForm>("channel", channel, {"real", "complex"});
    return std::make_shared<BlockPamImpl>(settings, form, levels, Lead::data);
}

PilotQam::sptr PilotQam::make(int block_len, int order, const std::optional<BasisChoice>& basis)
{
    Settings settings;
    settings.block_len = block_len;
    settings.order = order;
    settings.basis = basis;
    return std::make_shared<PilotQamImpl>(settings, LatticeForm::qam, qam_levels(order),
                                          Lead::pilot);
}

Modem::sptr make_tracked_qam(int block_len, int order)
{
    Settings settings;
    settings.block_len = block_len;
    settings.order = order;
    return std::make_shared<TrackedQam>(settings, LatticeForm::qam, qam_levels(order), Lead::pilot);
}

} // namespace gr::noncoherent
