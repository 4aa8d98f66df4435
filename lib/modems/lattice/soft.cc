// Lays a grid of gains over a block, and sums the likelihoods on it.
#include "modems/lattice/soft.h"

#include "modems/likelihood.h"

namespace gr::noncoherent::lattice {
namespace {

/// Steps of the grid in standard errors of the gain. An even grid sums a Gaussian to 3e-4 at the
/// first, and to 1.5% at the second.
constexpr double phase_step = 1.5;
constexpr double amplitude_step = 2;
/// In a sector. Given the amplitude they span it, and a higher SNR counts as the one that they
/// suit. Without it they lie around the decision, as the amplitudes do.
constexpr int most_phases = 1024;
constexpr int most_phases_around = 64;
constexpr int amplitudes_each_way = 8;
/// Nepers. The grid then reaches past a factor of 3, by which words can tie.
constexpr double widest_amplitude_step = 0.15;

} // namespace

void SoftDetector::llrs(const Decision& decision,
                        gr_complexd gain,
                        const ChannelKnowledge& channel,
                        float* llrs)
{
    const double size = std::abs(decision.unit);
    if (!std::isnormal(size)) {
        std::fill_n(llrs, code_.bits(), 0);
        return;
    }
    // The limits keep every product within a float; the strongest symbol has the size 1.
    constexpr double least_noise = 1e-9;
    constexpr double least_gain = 1e-6;
    const double told = channel.amplitude * amplitude_ / std::sqrt(code_.symbol_energy()) / size;
    Knowledge known{std::clamp(channel.noise_var / square(size), least_noise, 1 / least_noise),
                    told > 0 ? std::clamp(told, least_gain, 1 / least_gain) : 0,
                    gr_complexd(channel.phase) * std::conj(decision.unit) / size};
    const double sharpest = square(most_phases * phase_step * code_.phase_symmetry() / two_pi);
    if (known.amplitude > 0)
        known.noise_var *= std::max(1.0, curvature_of(decision.coordinates, known) / sharpest);
    lay_grid(decision.coordinates, std::norm(gain) > square(least_gain) ? gain : least_gain, known);

    const size_t skipped = code_.lead() == Lead::pilot ? code_.parts() : 0;
    const size_t levels = code_.levels();
    const float* priors = channel.priors;
    lay_level_priors(priors);
    const kernels::LatticeBlock block{decision.coordinates.data() + skipped,
                                      code_.size() - skipped,
                                      code_.form(),
                                      code_.levels(),
                                      code_.parts() - skipped,
                                      code_.checks().empty() ? nullptr : code_.checks().data(),
                                      static_cast<float>(known.noise_var),
                                      priors != nullptr ? &level_priors_[skipped * levels]
                                                        : nullptr};
    kernels::lattice_fits(block, scales_.data(), scales_.size(), log_weights_.data());
    drop_unlikely();
    probabilities_.resize(code_.size() * levels);
    kernels::lattice_posteriors(block, scales_.data(), log_weights_.data(), scales_.size(),
                                &probabilities_[skipped * levels]);

    std::array<double, Code::most_levels> by_label{};
    for (size_t i = 0, bit = 0; i < code_.size(); bit += code_.bits_in(i++)) {
        for (size_t position = i * levels, index = 0; index < levels; ++position, ++index)
            by_label.at(to_gray(index)) = probabilities_[position] / level_priors_[position];
        label_llrs(&by_label.at(levels - (size_t{1} << code_.bits_in(i))), code_.bits_in(i),
                   llrs + bit, priors != nullptr ? priors + bit : nullptr);
    }
}

void SoftDetector::lay_level_priors(const float* priors)
{
    level_priors_.assign(code_.size() * code_.levels(), 1);
    for (size_t i = 0; i < code_.size() && priors != nullptr; priors += code_.bits_in(i++)) {
        const Code::LevelChances chances = code_.level_chances(i, priors);
        for (size_t index = 0; index < code_.levels(); ++index)
            level_priors_[i * code_.levels() + index] =
                std::max(static_cast<float>(chances[index]), kernels::least_label_chance);
    }
}

double SoftDetector::curvature_of(const Coordinates& coordinates, const Knowledge& known) const
{
    double energy = 0;
    for (size_t i = 0; i < coordinates.size(); i += code_.parts())
        energy += std::norm(coordinates[i]);
    const double most_signal = square(known.amplitude) * static_cast<double>(code_.most_energy());
    return 2 * std::sqrt(energy * std::clamp(most_signal, energy, 2 * energy)) / known.noise_var;
}

void SoftDetector::lay_grid(const Coordinates& coordinates,
                            gr_complexd gain,
                            const Knowledge& known)
{
    const double curvature = curvature_of(coordinates, known);
    lay_turns(-std::arg(gain), curvature + std::abs(known.phase),
              known.amplitude > 0 ? most_phases : most_phases_around);

    const int each_way = known.amplitude > 0 ? 0 : amplitudes_each_way;
    const double spacing = std::min(amplitude_step / std::sqrt(curvature), widest_amplitude_step);
    const double middle = known.amplitude > 0 ? known.amplitude : std::abs(gain);
    scales_.resize((2 * each_way + 1) * turns_.size());
    log_weights_.resize(scales_.size());
    const gr_complex prior(known.phase);
    for (int k = -each_way; k <= each_way; ++k) {
        const auto size = static_cast<float>(std::exp(k * spacing) / middle);
        const size_t first = (k + each_way) * turns_.size();
        for (size_t i = 0; i < turns_.size(); ++i) {
            scales_[first + i] = turns_[i] * size;
            log_weights_[first + i] = (prior * turns_[i]).real();
        }
    }
    if (code_.lead() == Lead::pilot) {
        const auto pilot = static_cast<float>(code_.pilot());
        for (size_t i = 0; i < scales_.size(); ++i)
            log_weights_[i] -=
                std::norm(coordinates[0] - pilot * std::conj(scales_[i]) / std::norm(scales_[i])) /
                static_cast<float>(known.noise_var);
    }
    pad();
}

void SoftDetector::lay_turns(double middle, double curvature, int most)
{
    const double sector = two_pi / code_.phase_symmetry();
    const double needed = code_.form() == LatticeForm::real_pam
                              ? 1
                              : std::ceil(sector * std::sqrt(curvature) / phase_step) + 2;
    const int count = needed < most ? static_cast<int>(needed) : most;
    const int before = count / 2;
    const gr_complexd onward = std::polar(1.0, sector / needed);
    const gr_complex next_sector = code_.parts() == 2 ? gr_complex(0, 1) : -1;
    gr_complexd turn = std::polar(1.0, middle - sector / needed * before);
    turns_.resize(size_t{code_.phase_symmetry()} * count);
    for (int i = 0; i < count; ++i, turn *= onward)
        turns_[i] = gr_complex(turn);
    for (size_t i = count; i < turns_.size(); ++i)
        turns_[i] = turns_[i - count] * next_sector;
}

void SoftDetector::drop_unlikely()
{
    // What is dropped cannot move an LLR that is well below this.
    constexpr float margin = 36;
    const float least = *std::max_element(log_weights_.begin(), log_weights_.end()) - margin;
    size_t kept = 0;
    for (size_t i = 0; i < scales_.size(); ++i) {
        scales_[kept] = scales_[i];
        log_weights_[kept] = log_weights_[i];
        kept += log_weights_[i] >= least ? 1 : 0;
    }
    scales_.resize(kept);
    log_weights_.resize(kept);
    pad();
}

void SoftDetector::pad()
{
    constexpr float impossible = -1e36F;
    scales_.resize(round_up(scales_.size(), kernels::tile_width), 1);
    log_weights_.resize(scales_.size(), impossible);
}

} // namespace gr::noncoherent::lattice
