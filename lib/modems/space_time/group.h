// The codewords of the space-time modems.
#pragma once

#include "kernels/codebook.h"

#include <string>

namespace gr::noncoherent::space_time {

/// A cyclic group of diagonal unitary matrices: equation (1) of Gao et al.
class Group
{
public:
    /// `score` is how the receiver judges a trace: by its magnitude if the phase is unknown.
    /// Throws std::invalid_argument if that could not tell all the symbols apart.
    Group(int order, const std::vector<int>& code, kernels::Score score);

    int order() const { return order_; }
    size_t antennas() const { return code_.size(); }
    const std::vector<int>& code() const { return code_; }
    kernels::Score score() const { return score_; }
    std::string text() const;

    /// The diagonals of all the matrices, one after another.
    const std::vector<gr_complex>& words() const { return words_; }
    const gr_complex* word(int symbol) const { return &words_[symbol * antennas()]; }

    /// The trace of a symbol's matrix times the diagonal matrix of `values`.
    template <class Value>
    gr_complexd trace(int symbol, const Value* values) const
    {
        gr_complexd sum;
        for (size_t i = 0; i < antennas(); ++i)
            sum += gr_complexd(word(symbol)[i]) * gr_complexd(values[i]);
        return sum;
    }

    /// Both for symbols from 0 to order - 1.
    int add(int a, int b) const { return a + b < order_ ? a + b : a + b - order_; }
    int subtract(int a, int b) const { return a >= b ? a - b : a - b + order_; }

    /// Rises with the chance of mistaking symbols that are `step` apart.
    double closeness(int step) const;

private:
    int order_;
    std::vector<int> code_;
    kernels::Score score_;
    std::vector<gr_complex> words_;
};

} // namespace gr::noncoherent::space_time
