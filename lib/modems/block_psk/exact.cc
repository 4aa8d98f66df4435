// Block PSK's exact detector, with its search over frequency.
#include "modems/arc_search.h"
#include "modems/block_psk/detectors.h"
#include "modems/likelihood.h"
#include "modems/psk_exhaustive.h"

namespace gr::noncoherent::block_psk {
namespace {

using kernels::tile_width;

void decide_aligned(
    const Model& model, const Tile& aligned, size_t blocks, bool exhaustive, Decision& decision)
{
    if (exhaustive)
        psk_exhaustive(aligned, blocks, model.order, decision.symbols);
    else
        kernels::psk_sweep(aligned, model.order, decision.symbols);
    kernels::psk_correlate(aligned, decision.symbols, model.order, decision.correlation);
}

/// One lane's block in every lane.
Tile spread(const Tile& samples, size_t lane)
{
    Tile copies(samples.size());
    for (size_t k = 0; k < samples.size(); ++k) {
        copies[k].re.fill(samples[k].re[lane]);
        copies[k].im.fill(samples[k].im[lane]);
    }
    return copies;
}

/// At a fixed frequency the sweep is exact, so only the frequency needs a search. The lanes hold
/// frequencies here.
void search_frequency(
    const Model& model, const Tile& samples, size_t lane, bool exhaustive, Decision& decision)
{
    // A share of the metric's greatest possible value, and about the precision of a float's sums.
    constexpr double tolerance = 5e-7;
    double size = 0;
    double curvature = 0;
    for (size_t k = 0; k < samples.size(); ++k) {
        const double magnitude = std::sqrt(std::norm(gr_complexd(samples[k].at(lane))));
        size += magnitude;
        curvature += magnitude *
                     square(static_cast<double>(k) - static_cast<double>(samples.size() - 1) / 2);
    }
    if (!std::isnormal(size))
        return;

    const Tile copies = spread(samples, lane);
    Tile aligned(decision.symbols.size());
    Decision trial{IndexTile(aligned.size()), {}, {}};
    double best = -1;
    const auto evaluate = [&](const std::vector<double>& points, double /*headroom*/) {
        std::vector<double> values(points.size());
        kernels::for_each_tile(points.size(), [&](size_t first, size_t count) {
            std::copy_n(&points[first], count, trial.frequency.begin());
            align(model, copies, trial.frequency, aligned);
            decide_aligned(model, aligned, count, exhaustive, trial);
            for (size_t i = 0; i < count; ++i) {
                const double value = std::sqrt(std::norm(gr_complexd(trial.correlation.at(i))));
                values[first + i] = std::isfinite(value) ? value : -size;
                if (values[first + i] > best) {
                    best = value;
                    decision.take(lane, trial, i);
                }
            }
        });
        return values;
    };

    // A maximum at an end of the range is no peak, so the ends are tried by themselves.
    evaluate({-model.max_frequency, model.max_frequency}, 0);
    const double wanted = model.max_frequency / pi * static_cast<double>(4 * samples.size());
    std::vector<double> middles(round_up(static_cast<size_t>(wanted) + 1, tile_width));
    const double reach = model.max_frequency / static_cast<double>(middles.size());
    for (size_t i = 0; i < middles.size(); ++i)
        middles[i] = model.grid_frequency(i, middles.size());
    search_arcs(middles, reach, curvature, tolerance * size, evaluate);
}

} // namespace

void Decision::take(size_t lane, const Decision& other, size_t other_lane)
{
    for (size_t m = 0; m < symbols.size(); ++m)
        symbols[m][lane] = other.symbols[m][other_lane];
    correlation.set(lane, other.correlation.at(other_lane));
    frequency[lane] = other.frequency[other_lane];
}

void align(const Model& model, const Tile& samples, const Lanes<float>& frequency, Tile& aligned)
{
    aligned = samples;
    if (model.pilots() == 1)
        return;
    kernels::derotate(aligned, frequency, aligned);
    for (size_t lane = 0; lane < tile_width; ++lane)
        aligned[1].set(lane, aligned[0].at(lane) + aligned[1].at(lane));
    aligned.erase(aligned.begin());
}

void decide_exactly(
    const Model& model, const Tile& samples, size_t blocks, bool exhaustive, Decision& decision)
{
    if (model.pilots() == 1)
        decide_aligned(model, samples, blocks, exhaustive, decision);
    else
        for (size_t lane = 0; lane < blocks; ++lane)
            search_frequency(model, samples, lane, exhaustive, decision);
}

void linear_phase_llrs(
    const Model& model, const Tile& evidence, size_t lane, const float* priors, float* llrs)
{
    // Spaced a little wider than the frequency's standard error, until LLRs have long saturated.
    constexpr double most_per_sample = 48;
    double sharpness = 0;
    for (const Row& row : evidence)
        sharpness += std::sqrt(std::norm(gr_complexd(row.at(lane))));
    const double per_sample = std::fmin(2 + 1.5 * std::sqrt(sharpness), most_per_sample);
    const double wanted =
        model.max_frequency / pi * per_sample * static_cast<double>(evidence.size());
    const size_t points = round_up(static_cast<size_t>(wanted) + 1, tile_width);

    const Tile copies = spread(evidence, lane);
    const size_t bits = (evidence.size() - 2) * floor_log2(model.order);
    Tile aligned;
    kernels::RealTile given_frequency(bits);
    kernels::RealTile prior_copies(priors != nullptr ? bits : 0);
    std::vector<double> prior_odds(bits, 1);
    for (size_t bit = 0; bit < prior_copies.size(); ++bit) {
        prior_copies[bit].fill(limited_prior(priors[bit]));
        prior_odds[bit] = std::exp(prior_copies[bit][0]);
    }
    std::vector<std::array<double, 2>> sums(bits);
    double top = std::numeric_limits<float>::lowest();
    kernels::for_each_tile(points, [&](size_t first, size_t /*count*/) {
        Lanes<float> frequency;
        for (size_t i = 0; i < tile_width; ++i)
            frequency[i] = static_cast<float>(model.grid_frequency(first + i, points));
        align(model, copies, frequency, aligned);
        Lanes<float> log_likelihood;
        kernels::psk_llrs(aligned, prior_copies, model.order, kernels::PskLabels::pilot,
                          given_frequency, &log_likelihood);
        const double new_top =
            std::max<double>(top, *std::max_element(log_likelihood.begin(), log_likelihood.end()));
        const double keep = std::exp(top - new_top);
        top = new_top;
        for (auto& sum : sums)
            sum = {sum[0] * keep, sum[1] * keep};
        // Below exp(-60), where LLRs saturate.
        constexpr double negligible_weight = 1e-30;
        for (size_t i = 0; i < tile_width; ++i) {
            const double weight = std::exp(log_likelihood[i] - top);
            for (size_t bit = 0; bit < bits && weight > negligible_weight; ++bit) {
                const double odds = std::exp(given_frequency[bit][i]);
                const double of_zero = weight / (1 + odds * prior_odds[bit]);
                sums[bit][0] += of_zero;
                sums[bit][1] += of_zero * odds;
            }
        }
    });
    for (size_t bit = 0; bit < bits; ++bit)
        label_llrs(sums[bit].data(), 1, llrs + bit);
}

} // namespace gr::noncoherent::block_psk
