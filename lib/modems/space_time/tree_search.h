// Finds the best sequence of symbols in a window.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::noncoherent::space_time {

/// The number of the pair (earlier, later) among all pairs of a window.
constexpr size_t pair_index(size_t earlier, size_t later)
{
    return later * (later - 1) / 2 + earlier;
}

constexpr size_t pair_count(size_t window) { return pair_index(0, window); }

/// Maximises the sum over all pairs i < j of score[i, j][state[j] - state[i]], with state[0] = 0
/// and differences taken modulo the order, by branch and bound.
///
/// Given the first states, each later one is free to take its best score against them, and each
/// later pair its own best. That bounds a branch.
class TreeSearch
{
public:
    /// Without `prune` it visits every leaf.
    TreeSearch(size_t window, size_t order, bool prune);

    /// `order` scores for each pair, to be filled before `maximise`.
    double* scores(size_t pair) { return &scores_[pair * order_]; }

    /// The greatest sum if that is above `floor`, and then `states()` reach it; or else `floor`.
    double maximise(double floor);
    const std::vector<int>& states() const { return best_states_; }

private:
    /// The scores of each value of state `later` against all states before `level`.
    double* gathered(size_t level, size_t later)
    {
        return &gathered_[(level * window_ + later) * order_];
    }
    /// Sets the state before `level`, and returns the bound of all from `level` on.
    double gather(size_t level, int state);
    void descend(size_t level, double sum);

    size_t window_;
    size_t order_;
    bool prune_;
    std::vector<double> scores_;
    std::vector<double> gathered_;
    /// The best scores of all pairs from each level on.
    std::vector<double> among_later_;
    /// The best of `gathered`, for each level and later state.
    std::vector<double> tops_;
    std::vector<int> states_;
    std::vector<int> best_states_;
    double best_ = 0;
};

} // namespace gr::noncoherent::space_time
