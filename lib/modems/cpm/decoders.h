// Both decoders decide each symbol a fixed delay after it. gr-trellis does not export its
// algorithms, and its blocks take fixed frames with no look past their ends.
#pragma once

#include "modems/cpm/trellis.h"

#include <deque>

namespace gr::noncoherent::cpm {

/// The best path into a state, and its last positions, the newest in the lowest bits.
struct Survivor {
    double metric;
    uint64_t positions;
};

std::vector<Survivor> first_survivors(const Trellis& trellis);

/// The Viterbi algorithm, by register exchange.
class Viterbi
{
public:
    Viterbi(const Trellis& trellis, std::vector<Survivor> survivors);

    /// Takes one symbol's samples, and returns the positions on the best path.
    uint64_t advance(const gr_complex* samples);

    const std::vector<Survivor>& survivors() const { return survivors_; }

private:
    const Trellis& trellis_;
    std::vector<Survivor> survivors_;
    std::vector<Survivor> next_;
    std::vector<double> metrics_;
};

/// The forward-backward algorithm, with a backward pass over the delay for each symbol.
class Smoother
{
public:
    /// `forward` has the probability of each state before the next symbol to be decided.
    Smoother(const Trellis& trellis, size_t delay, std::vector<double> forward);

    /// `samples` starts at that symbol, and runs `delay` symbols past it; each call moves on by
    /// one. `weight` turns a correlation into a log-likelihood. Writes each label's probability.
    void advance(const gr_complex* samples, double weight, double* labels);

    const std::vector<double>& forward() const { return forward_; }

private:
    const Trellis& trellis_;
    size_t delay_;
    std::vector<double> forward_;
    /// The likelihoods of the branches of each symbol in view, at `weight_`.
    std::deque<std::vector<double>> window_;
    double weight_ = 0;
    std::vector<double> backward_;
    std::vector<double> scratch_;
};

} // namespace gr::noncoherent::cpm
