// Least squares in a few complex unknowns.
#pragma once

#include <gnuradio/gr_complex.h>

#include <array>

namespace gr::noncoherent {

/// Finds the weights for which the weighted sum of `inputs` comes nearest to `wanted`, over all the
/// pairs that were added.
template <size_t size>
class LeastSquares
{
public:
    using Vector = std::array<gr_complexd, size>;

    static gr_complexd sum(const Vector& weights, const Vector& inputs)
    {
        gr_complexd total;
        for (size_t k = 0; k < size; ++k)
            total += weights[k] * inputs[k];
        return total;
    }

    void add(const Vector& inputs, gr_complexd wanted)
    {
        for (size_t row = 0; row < size; ++row) {
            const gr_complexd input = std::conj(inputs[row]);
            for (size_t column = row; column < size; ++column)
                gram_[row][column] += input * inputs[column];
            correlations_[row] += input * wanted;
        }
    }

    /// Draws one weight towards `value`, as strongly as an input of this energy would.
    void expect(size_t index, gr_complexd value, double energy)
    {
        gram_[index][index] += energy;
        correlations_[index] += energy * value;
    }

    /// Makes all that was added so far count this many times as much.
    void scale(double factor)
    {
        for (size_t row = 0; row < size; ++row) {
            for (gr_complexd& value : gram_[row])
                value *= factor;
            correlations_[row] *= factor;
        }
    }

    /// The inputs must be independent, which `expect` can see to.
    Vector solve() const
    {
        auto gram = gram_;
        Vector weights = correlations_;
        for (size_t pivot = 0; pivot < size; ++pivot) {
            for (size_t row = pivot + 1; row < size; ++row) {
                const gr_complexd share = std::conj(gram[pivot][row]) / gram[pivot][pivot].real();
                for (size_t column = row; column < size; ++column)
                    gram[row][column] -= share * gram[pivot][column];
                weights[row] -= share * weights[pivot];
            }
        }
        for (size_t row = size; row-- > 0;) {
            for (size_t column = row + 1; column < size; ++column)
                weights[row] -= gram[row][column] * weights[column];
            weights[row] /= gram[row][row].real();
        }
        return weights;
    }

private:
    /// Hermitian, so only the upper triangle is kept.
    std::array<Vector, size> gram_{};
    Vector correlations_{};
};

} // namespace gr::noncoherent
