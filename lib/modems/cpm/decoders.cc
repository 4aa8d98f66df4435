// The Viterbi decoder and the smoother on a CPM trellis.
#include "modems/cpm/decoders.h"

#include "modems/likelihood.h"
#include "numbers.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace gr::noncoherent::cpm {
namespace {

constexpr double unreached = -std::numeric_limits<double>::infinity();

void normalise(std::vector<double>& probabilities)
{
    const double scale = 1 / std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    for (double& probability : probabilities)
        probability *= scale;
}

} // namespace

std::vector<Survivor> first_survivors(const Trellis& trellis)
{
    std::vector<Survivor> survivors(trellis.states(), {unreached, 0});
    survivors[trellis.first_state()].metric = 0;
    return survivors;
}

Viterbi::Viterbi(const Trellis& trellis, std::vector<Survivor> survivors)
    : trellis_(trellis), survivors_(std::move(survivors)), metrics_(trellis.branches())
{
}

uint64_t Viterbi::advance(const gr_complex* samples)
{
    trellis_.correlate(samples, metrics_.data());
    next_.assign(survivors_.size(), {unreached, 0});
    const size_t order = trellis_.order();
    for (size_t state = 0; state < survivors_.size(); ++state) {
        const Survivor from = survivors_[state];
        if (from.metric == unreached)
            continue;
        for (size_t position = 0, branch = state * order; position < order; ++position, ++branch) {
            const double metric = from.metric + metrics_[branch];
            Survivor& to = next_[trellis_.next_state(branch)];
            to.positions = metric > to.metric ? from.positions * order + position : to.positions;
            to.metric = std::max(metric, to.metric);
        }
    }
    survivors_.swap(next_);
    const Survivor best =
        *std::max_element(survivors_.begin(), survivors_.end(),
                          [](const Survivor& a, const Survivor& b) { return a.metric < b.metric; });
    for (Survivor& survivor : survivors_)
        survivor.metric -= best.metric;
    return best.positions;
}

Smoother::Smoother(const Trellis& trellis, size_t delay, std::vector<double> forward)
    : trellis_(trellis), delay_(delay), forward_(std::move(forward))
{
}

void Smoother::advance(const gr_complex* samples, double weight, double* labels)
{
    // No branch is ruled out, so that no input can leave every path without weight.
    constexpr double least_likelihood = 1e-40;
    if (weight != std::exchange(weight_, weight))
        window_.clear();
    while (window_.size() <= delay_) {
        std::vector<double> likelihoods(trellis_.branches());
        trellis_.correlate(samples + window_.size() * trellis_.sps(), likelihoods.data());
        for (double& value : likelihoods)
            value *= weight;
        to_relative_likelihoods(likelihoods);
        for (double& value : likelihoods)
            value = std::max(value, least_likelihood);
        window_.push_back(std::move(likelihoods));
    }

    const size_t order = trellis_.order();
    backward_.assign(forward_.size(), 1);
    scratch_.resize(forward_.size());
    for (size_t ahead = delay_; ahead > 0; --ahead) {
        const double* likelihoods = window_[ahead].data();
        for (size_t state = 0, branch = 0; state < scratch_.size(); ++state) {
            double sum = 0;
            for (size_t position = 0; position < order; ++position, ++branch)
                sum += likelihoods[branch] * backward_[trellis_.next_state(branch)];
            scratch_[state] = sum;
        }
        backward_.swap(scratch_);
        normalise(backward_);
    }

    std::fill_n(labels, order, 0);
    std::fill(scratch_.begin(), scratch_.end(), 0);
    for (size_t state = 0, branch = 0; state < forward_.size(); ++state) {
        for (size_t position = 0; position < order; ++position, ++branch) {
            const double reached = forward_[state] * window_.front()[branch];
            scratch_[trellis_.next_state(branch)] += reached;
            labels[to_gray(position)] += reached * backward_[trellis_.next_state(branch)];
        }
    }
    forward_.swap(scratch_);
    normalise(forward_);
    window_.pop_front();
}

} // namespace gr::noncoherent::cpm
