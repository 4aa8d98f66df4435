// Lays a grid of gains over a block, and sums the likelihoods on it.
#include "modems/lattice/soft.h"

#include "modems/likelihood.h"

namespace gr::noncoherent::lattice {
namespace {

/// Steps of the grid in standard errors of the gain. An even grid sums a Gaussian to 3e-4 at the
/// first, and to 1.5% at the second, which is for an unknown amplitude.
constexpr double fine_step = 1.5;
constexpr double coarse_step = 2;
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
    const double sharpest = square(most_phases * fine_step * code_.phase_symmetry() / two_pi);
    if (known.amplitude > 0)
        known.noise_var *= std::max(1.0, curvature_of(decision.coordinates, known) / sharpest);
    lay_grid(decision.coordinates, std::norm(gain) > square(least_gain) ? gain : least_gain, known);

    const size_t skipped = code_.lead() == Lead::pilot ? code_.parts() : 0;
    const size_t levels = code_.levels();
    const float* priors = channel.priors;
    lay_level_priors(priors);
    float prior_spread = 0;
    for (size_t bit = 0; bit < code_.bits() && priors != nullptr; ++bit)
        prior_spread += std::abs(limited_prior(priors[bit]));
    const kernels::LatticeBlock block{decision.coordinates.data() + skipped,
                                      code_.size() - skipped,
                                      code_.form(),
                                      code_.levels(),
                                      code_.parts() - skipped,
                                      code_.checks().empty() ? nullptr : code_.checks().data(),
                                      static_cast<float>(known.noise_var),
                                      priors != nullptr ? &level_priors_[skipped * levels]
                                                        : nullptr,
                                      prior_spread};
    const kernels::ScaleGrid grid{
        scales_.data(),          scales_.size() / turns_.size(),
        turns_.size(),           code_.phase_symmetry(),
        gr_complex(known.phase), skipped > 0 ? static_cast<float>(code_.pilot()) : 0,
        decision.coordinates[0]};
    probabilities_.resize(code_.size() * levels);
    kernels::lattice_posteriors(block, grid, &probabilities_[skipped * levels]);

    Code::LevelChances by_label{};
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
    lay_turns(-std::arg(gain), curvature + std::abs(known.phase), known.amplitude > 0);

    const int each_way = known.amplitude > 0 ? 0 : amplitudes_each_way;
    const double spacing = std::min(coarse_step / std::sqrt(curvature), widest_amplitude_step);
    const double middle = known.amplitude > 0 ? known.amplitude : std::abs(gain);
    const double onward = std::exp(spacing);
    double size = std::exp(-each_way * spacing) / middle;
    scales_.resize((2 * each_way + 1) * turns_.size());
    for (auto row = scales_.begin(); row != scales_.end(); size *= onward)
        row =
            std::transform(turns_.begin(), turns_.end(), row,
                           [by = static_cast<float>(size)](gr_complex turn) { return turn * by; });
}

void SoftDetector::lay_turns(double middle, double curvature, bool is_exact)
{
    const int most = is_exact ? most_phases : most_phases_around;
    const double step = is_exact ? fine_step : coarse_step;
    const double sector = two_pi / code_.phase_symmetry();
    const double needed = code_.form() == LatticeForm::real_pam
                              ? 1
                              : std::ceil(sector * std::sqrt(curvature) / step) + 2;
    const int count = needed < most ? static_cast<int>(needed) : most;
    const int before = count / 2;
    const gr_complexd onward = std::polar(1.0, sector / needed);
    gr_complexd turn = std::polar(1.0, middle - sector / needed * before);
    turns_.resize(count);
    for (int i = 0; i < count; ++i, turn *= onward)
        turns_[i] = gr_complex(turn);
}

} // namespace gr::noncoherent::lattice
