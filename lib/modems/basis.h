// DC-free bases, which turn any block modem into one that is immune to DC.
#pragma once

#include "kernels/linear.h"

#include <gnuradio/noncoherent/basis_choice.h>
#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// An orthonormal basis of blocks that sum to zero. Projecting on it removes any DC, and leaves
/// gain * coordinates + white noise.
class Basis
{
public:
    static constexpr int min_block_len = 3;
    static constexpr int max_block_len = 1024;

    /// Throws std::invalid_argument for a bad setting.
    Basis(int block_len, const BasisChoice& choice);

    size_t block_len() const { return vectors_.front().size(); }
    size_t dimensions() const { return vectors_.size(); }
    /// Chung's G, which spans the same space but need not be orthonormal.
    const Matrix& transform() const { return transform_; }
    /// Chung's Q_M, transposed.
    const Matrix& vectors() const { return vectors_; }
    /// G's pseudo-inverse, which takes the transform's output back to the samples, less their DC.
    Matrix inverse_transform() const;
    /// The choice, as it is written in a modem's text.
    const std::string& text() const { return text_; }

    void project(const kernels::Tile& samples, kernels::Tile& coordinates) const;
    void expand(const kernels::Tile& coordinates, kernels::Tile& samples) const;

private:
    /// What lets a projection take less than the whole matrix product.
    enum class Structure { none, mirrored, fast_cosine, householder };

    std::string text_;
    Matrix transform_;
    Matrix vectors_;
    Structure structure_ = Structure::none;
    kernels::Weights projection_;
    kernels::Weights expansion_;
    kernels::Weights even_rows_;
    kernels::Weights odd_rows_;
};

/// For a modem that may send its symbols on a basis.
class BasisOwner
{
public:
    virtual ~BasisOwner() = default;
    /// Null if it sends them as they are.
    virtual const Basis* dc_free_basis() const = 0;
};

/// Null if the modem has none.
inline const Basis* basis_of(const Modem& modem)
{
    const auto* owner = dynamic_cast<const BasisOwner*>(&modem);
    return owner != nullptr ? owner->dc_free_basis() : nullptr;
}

kernels::Weights to_weights(const Matrix& matrix);

} // namespace gr::noncoherent
