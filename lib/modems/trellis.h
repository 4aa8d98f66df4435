// A differential modem as a receiver sees it that knows the channel: a walk through a cyclic group.
// Its symbols have no mean that a few bits would give, so beliefs must pass along the whole walk.
#pragma once

#include "modems/label_table.h"
#include "modems/piloted.h"

namespace gr::noncoherent {

/// Samples are those of all antennas together. The log-likelihood of a sample x is the real part of
/// conj(x) times its `evidence`.
class Trellis
{
public:
    /// `words` has one for each element of the group, of `word_len` samples of power 1. The labels'
    /// symbols are summed so many times, once or twice, to give the elements that are sent.
    Trellis(Samples words, size_t word_len, size_t sums, LabelTable labels);

    /// With every word as likely as any other beforehand. `evidence` may be null.
    void expect_each(const gr_complex* evidence, size_t count, Expectation samples) const;

    /// Whether `smooth` may be called. Its work grows with the square or the cube of the order.
    bool is_small() const { return !next_.empty(); }

    /// The forward-backward algorithm of Bahl, Cocke, Jelinek and Raviv, over all the `count`
    /// samples after the reference. It writes extrinsic `llrs`, and the `posterior` of the samples.
    /// `priors` may be null, and so may the result that is not wanted.
    void smooth(const gr_complex* evidence,
                size_t count,
                const float* priors,
                float* llrs,
                Expectation posterior) const;

private:
    void weigh(const gr_complex* evidence, double* likelihoods) const;
    void expect(const double* weights, Expectation word) const;
    std::vector<double> symbol_chances(const float* priors, size_t steps) const;
    std::vector<double> forward(const std::vector<double>& chances,
                                const std::vector<double>& likelihoods) const;

    Samples words_;
    size_t word_len_;
    LabelTable labels_;
    /// The state after each state and symbol. A state's word is its number modulo the order.
    std::vector<size_t> next_;
};

class TrellisModem
{
public:
    virtual ~TrellisModem() = default;

    virtual const Trellis& trellis() const = 0;
};

} // namespace gr::noncoherent
