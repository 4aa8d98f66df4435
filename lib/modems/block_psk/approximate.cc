// Block PSK's cheaper detectors: by the pilots alone, and by a grid.
#include "modems/block_psk/detectors.h"
#include "numbers.h"

namespace gr::noncoherent::block_psk {
namespace {

using kernels::tile_width;

/// Coherent detection of the data; the pilot is known.
void slice(const Model& model, const Tile& aligned, const Row& gain, IndexTile& symbols)
{
    kernels::psk_slice(aligned, gain, model.order, symbols);
    symbols[0].fill(0);
}

/// The angle of the lag-1 autocorrelation of the first `count` rows, within the model's range.
void mean_turn(const Model& model, const Tile& tile, size_t count, Lanes<float>& frequency)
{
    for (size_t lane = 0; lane < tile_width; ++lane) {
        gr_complexd sum;
        for (size_t k = 1; k < count; ++k)
            sum += gr_complexd(tile[k].at(lane)) * std::conj(gr_complexd(tile[k - 1].at(lane)));
        frequency[lane] = static_cast<float>(
            std::fmin(std::fmax(std::arg(sum), -model.max_frequency), model.max_frequency));
    }
}

} // namespace

void decide_by_pilots(const Model& model, const Tile& samples, Decision& decision)
{
    Tile aligned;
    mean_turn(model, samples, model.pilots(), decision.frequency);
    align(model, samples, decision.frequency, aligned);
    slice(model, aligned, aligned[0], decision.symbols);
    kernels::psk_correlate(aligned, decision.symbols, model.order, decision.correlation);
}

UniformSampling::UniformSampling(
    Model model, size_t block_len, Estimator estimator, size_t phases, size_t frequencies)
    : model_(model),
      estimator_(estimator),
      phases_(phases),
      frequencies_(frequencies),
      fft_(size_t{16} << floor_log2(block_len - 1))
{
}

void UniformSampling::decide(const Tile& samples, Decision& decision) const
{
    Decision trial = decision;
    Tile on_grid;
    Tile aligned = samples;
    for (size_t i = 0; i < frequencies_; ++i) {
        const double frequency = model_.grid_frequency(i, frequencies_);
        trial.frequency.fill(static_cast<float>(frequency));
        align(model_, samples, trial.frequency, on_grid);
        for (size_t j = 0; j < phases_; ++j) {
            // Hsu and Anastasopoulos count samples from 1.
            const gr_complex direction =
                turn(frequency + two_pi * static_cast<double>(j) / static_cast<double>(phases_));
            Row gain;
            gain.re.fill(direction.real());
            gain.im.fill(direction.imag());
            slice(model_, on_grid, gain, trial.symbols);
            if (model_.pilots() == 2) {
                estimate_frequency(samples, trial.symbols, trial.frequency);
                align(model_, samples, trial.frequency, aligned);
            }
            kernels::psk_correlate(aligned, trial.symbols, model_.order, trial.correlation);
            for (size_t lane = 0; lane < tile_width; ++lane)
                if (std::norm(gr_complexd(trial.correlation.at(lane))) >
                    std::norm(gr_complexd(decision.correlation.at(lane))))
                    decision.take(lane, trial, lane);
        }
    }
}

void UniformSampling::estimate_frequency(const Tile& samples,
                                         const IndexTile& symbols,
                                         Lanes<float>& frequency) const
{
    thread_local Tile wiped;
    wiped.resize(symbols.size());
    kernels::psk_phasors(symbols, model_.order, 1, wiped);
    wiped.insert(wiped.begin(), wiped.front()); // both pilots
    kernels::multiply_conjugate(samples, wiped, wiped);
    if (estimator_ == Estimator::lr) {
        mean_turn(model_, wiped, wiped.size(), frequency);
        return;
    }

    thread_local kernels::RealTile powers;
    fft_.powers(wiped, powers);
    const double bin_width = two_pi / static_cast<double>(fft_.size());
    const auto reach = static_cast<int>(model_.max_frequency / bin_width);
    frequency.fill(0);
    Lanes<float> best{};
    for (int bin = -reach; bin <= reach; ++bin) {
        const Lanes<float>& row = powers[static_cast<size_t>(bin) & (fft_.size() - 1)];
        for (size_t lane = 0; lane < tile_width; ++lane) {
            frequency[lane] =
                row[lane] > best[lane] ? static_cast<float>(bin * bin_width) : frequency[lane];
            best[lane] = std::max(best[lane], row[lane]);
        }
    }
}

} // namespace gr::noncoherent::block_psk
