// A depth-first search that drops each branch that cannot be best.
#include "modems/space_time/tree_search.h"

#include <algorithm>

namespace gr::noncoherent::space_time {
namespace {

/// Scores are near 1. A branch must promise more than rounding could, or ties would all be tried.
constexpr double rounding = 1e-12;

} // namespace

TreeSearch::TreeSearch(size_t window, size_t order, bool prune)
    : window_(window),
      order_(order),
      prune_(prune),
      scores_(pair_count(window) * order),
      gathered_(window * window * order),
      among_later_(window + 1),
      tops_(window * window),
      states_(window),
      best_states_(window)
{
}

double TreeSearch::maximise(double floor)
{
    for (size_t level = window_; level-- > 0;) {
        among_later_[level] = among_later_[level + 1];
        for (size_t later = level + 1; later < window_; ++later) {
            const double* row = scores(pair_index(level, later));
            among_later_[level] += *std::max_element(row, row + order_);
        }
    }
    best_ = floor;
    if (!prune_ || among_later_[0] > floor) {
        gather(1, 0);
        descend(1, 0);
    }
    return best_;
}

double TreeSearch::gather(size_t level, int state)
{
    states_[level - 1] = state;
    const auto shift = static_cast<size_t>(state);
    double bound = among_later_[level];
    for (size_t later = level; later < window_; ++later) {
        const double* before = gathered(level - 1, later);
        const double* row = scores(pair_index(level - 1, later));
        double* sums = gathered(level, later);
        std::transform(before, before + shift, row + order_ - shift, sums, std::plus<>());
        std::transform(before + shift, before + order_, row, sums + shift, std::plus<>());
        tops_[level * window_ + later] = *std::max_element(sums, sums + order_);
        bound += tops_[level * window_ + later];
    }
    return bound;
}

void TreeSearch::descend(size_t level, double sum)
{
    const double* own = gathered(level, level);
    const auto favourite = static_cast<size_t>(std::max_element(own, own + order_) - own);
    if (level + 1 == window_) {
        if (sum + own[favourite] > best_) {
            best_ = sum + own[favourite];
            states_[level] = static_cast<int>(favourite);
            best_states_ = states_;
        }
        return;
    }
    double rest = among_later_[level];
    for (size_t later = level + 1; later < window_; ++later)
        rest += tops_[level * window_ + later];
    const auto promising = [&](double bound) { return !prune_ || bound > best_ + rounding; };
    // The favourite goes first, so that the others meet a high bar.
    for (size_t turn = 0; turn < order_; ++turn) {
        const size_t state = turn == 0 ? favourite : turn - (turn <= favourite ? 1 : 0);
        const double reached = sum + own[state];
        if (promising(reached + rest) &&
            promising(reached + gather(level + 1, static_cast<int>(state))))
            descend(level + 1, reached);
    }
}

} // namespace gr::noncoherent::space_time
