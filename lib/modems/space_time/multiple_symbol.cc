// The space-time detectors that decide a window of symbols together.
#include "modems/space_time/multiple_symbol.h"

#include "antennas.h"
#include "modems/arc_search.h"
#include "modems/space_time/window_likelihoods.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent::space_time {
namespace {

constexpr double no_floor = std::numeric_limits<double>::lowest();

/// Solves rule (16) of Gao et al. At a given turn of the carrier between matrices the rule is a sum
/// over pairs, which the tree search maximises. The turn is searched arc by arc.
class OffsetSearch
{
public:
    OffsetSearch(const WindowTraces& traces, const std::vector<double>& weights, TreeSearch& tree)
        : traces_(traces), weights_(weights), tree_(tree)
    {
        // Finer than the samples' own precision.
        constexpr double tolerance = 1e-7;
        const size_t window = traces.window();
        double curvature = 0;
        for (size_t later = 1, pair = 0; later < window; ++later) {
            for (size_t earlier = 0; earlier < later; ++earlier, ++pair) {
                double strongest = 0;
                for (int step = 0; step < traces.group().order(); ++step)
                    strongest = std::max(strongest, std::norm(traces.of_pair(pair)[step]));
                curvature += square(static_cast<double>(later - earlier)) *
                             std::abs(weights[pair]) * std::sqrt(strongest);
            }
        }

        const size_t first_arcs = 6 * (window - 1);
        const double reach = pi / static_cast<double>(first_arcs);
        const double start = likely_turn();
        std::vector<double> middles(first_arcs);
        for (size_t arc = 0; arc < first_arcs; ++arc)
            middles[arc] = start + 2 * reach * static_cast<double>(arc);
        search_arcs(middles, reach, curvature, tolerance,
                    [&](std::vector<double> turns, double headroom) {
                        for (double& turn : turns)
                            turn = best_at(turn, headroom);
                        return turns;
                    });
    }

    const std::vector<int>& states() const { return states_; }

private:
    /// From single-symbol decisions. Starting near the answer lets the rest be pruned early.
    double likely_turn() const
    {
        gr_complexd sum;
        for (size_t later = 1; later < traces_.window(); ++later) {
            const gr_complexd* row = traces_.of_pair(pair_index(later - 1, later));
            sum += *std::max_element(row, row + traces_.group().order(),
                                     [](auto a, auto b) { return std::norm(a) < std::norm(b); });
        }
        return -std::arg(sum);
    }

    double best_at(double turn, double headroom)
    {
        const gr_complexd step = std::polar(1.0, turn);
        gr_complexd turned = 1;
        for (size_t lag = 1; lag < traces_.window(); ++lag) {
            turned *= step;
            for (size_t later = lag; later < traces_.window(); ++later) {
                const size_t pair = pair_index(later - lag, later);
                const gr_complexd factor = weights_[pair] * turned;
                std::transform(traces_.of_pair(pair),
                               traces_.of_pair(pair) + traces_.group().order(), tree_.scores(pair),
                               [&](gr_complexd trace) { return (trace * factor).real(); });
            }
        }
        const double value = tree_.maximise(best_ - headroom);
        if (value > best_) {
            best_ = value;
            states_ = tree_.states();
        }
        return value;
    }

    const WindowTraces& traces_;
    const std::vector<double>& weights_;
    TreeSearch& tree_;
    double best_ = no_floor;
    std::vector<int> states_;
};

class WindowDetector final : public Detector
{
public:
    WindowDetector(const Group& group, size_t window, WindowRule rule, std::vector<double> weights)
        : group_(group), window_(window), rule_(rule), weights_(std::move(weights))
    {
    }

    size_t span() const override { return window_ - 1; }

    void decide(const Inputs& samples, size_t count, int32_t* symbols) const override
    {
        WindowTraces traces(group_, window_);
        TreeSearch tree(window_, group_.order(), rule_ != WindowRule::exhaustive);
        std::fill_n(symbols, count, 0);
        for (size_t first = 0; first < count; first += span()) {
            if (!traces.load(advanced(samples, first * group_.antennas())))
                continue;
            const std::vector<int> states = best_states(traces, tree);
            for (size_t k = 0; k < span(); ++k)
                symbols[first + k] = group_.subtract(states[k + 1], states[k]);
        }
    }

    void weigh(const Inputs& samples,
               const ChannelKnowledge& channel,
               double* likelihoods) const override
    {
        WindowTraces traces(group_, window_);
        if (!traces.load(samples)) {
            std::fill_n(likelihoods, span() * group_.order(), 1);
            return;
        }
        TreeSearch tree(window_, group_.order(), true);
        const double weight =
            correlation_weight(samples, group_.antennas(), window_, group_.antennas(), channel);
        window_likelihoods(traces, weights_, weight * traces.scale(), best_states(traces, tree),
                           likelihoods);
    }

private:
    std::vector<int> best_states(const WindowTraces& traces, TreeSearch& tree) const
    {
        if (rule_ == WindowRule::glrt || rule_ == WindowRule::exhaustive)
            return OffsetSearch(traces, weights_, tree).states();
        for (size_t pair = 0; pair < weights_.size(); ++pair)
            std::transform(traces.of_pair(pair), traces.of_pair(pair) + group_.order(),
                           tree.scores(pair), [&](gr_complexd trace) {
                               return weights_[pair] * (rule_ == WindowRule::msd1
                                                            ? std::sqrt(std::norm(trace))
                                                            : std::norm(trace));
                           });
        tree.maximise(no_floor);
        return tree.states();
    }

    const Group& group_;
    size_t window_;
    WindowRule rule_;
    std::vector<double> weights_;
};

} // namespace

std::unique_ptr<Detector>
window_detector(const Group& group, size_t window, WindowRule rule, std::vector<double> weights)
{
    return std::make_unique<WindowDetector>(group, window, rule, std::move(weights));
}

} // namespace gr::noncoherent::space_time
