// QAM and PAM under an unknown gain, as one problem. A word x has odd entries of size below
// `levels`, and the best one maximises |sum of x[i] * a[i]|^2 / sum of x[i]^2. For PAM the
// coordinates a are the symbols y; for QAM each y gives the two coordinates y and -j y.
//
// A "scale" is the inverse of a gain. Each scale s has a nearest word, that of Re(s * a[i]), and
// the scales that share one form its cell. The best word is the nearest word of its own scale.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

enum class LatticeForm { real_pam, complex_pam, qam };

struct Lattice {
    LatticeForm form;
    unsigned levels;
    /// No |Re(scale * a[i])| of the best word exceeds this.
    float reach;
    /// The most energy that any word has.
    float most_energy;
    /// Whether a search must list the cells that it meets.
    bool lists_cells;
};

struct LatticeFinds {
    /// The gain that fits the best word.
    Row gain;
    Lanes<int32_t> candidates;
    /// A scale inside each cell, and its word's metric; 0 where a lane has no cell.
    Tile cell_scales;
    RealTile cell_metrics;
};

/// Divides each block by its strongest symbol, which goes to `unit`. A block that is not finite
/// becomes zero.
void lattice_coordinates(const Tile& symbols, LatticeForm form, Tile& coordinates, Row& unit);

/// Searches every cell that may hold the best word, in O(n^2 log^2 n).
void lattice_plane(const Tile& coordinates, const Lattice& lattice, LatticeFinds& finds);

/// Searches the cells along a ray from 0 in each of `directions`.
void lattice_rays(const Tile& coordinates,
                  const Lattice& lattice,
                  const Tile& directions,
                  LatticeFinds& finds);

/// The nearest word of 1 / gain.
void lattice_slice(const Tile& coordinates, const Row& gain, unsigned levels, IndexTile& words);

/// Those of 256-QAM, on each axis.
constexpr size_t most_levels = 16;

/// One block, for the soft detector, which gives each lane a scale to try.
struct LatticeBlock {
    const gr_complex* coordinates;
    size_t size;
    LatticeForm form;
    unsigned levels;
    /// So many entries at the front are positive.
    size_t positive;
    /// Null, or two check bits for each of the 4 levels of each entry. Those of a word xor to 1.
    const uint8_t* checks;
    float noise_var;
    /// Null, or the prior chance of each level of each entry, lowest first.
    const float* priors;
    /// The most that they favour one word over another, in nepers.
    float prior_spread;
};

/// The scales that take a block to the levels, in one sector of the code's symmetry.
struct ScaleGrid {
    /// A row of phases for each amplitude.
    const gr_complex* scales;
    size_t rows;
    size_t phases;
    /// 2 or 4.
    size_t sectors;
    /// A scale's prior is the real part of this times its direction, in nepers.
    gr_complex phase_prior;
    /// The level of a pilot, or 0, and what was received of it.
    float pilot;
    gr_complex lead;
};

/// Sums over all words, and over the likely scales of all sectors. Writes the relative probability
/// of each level of each entry, lowest first.
void lattice_posteriors(const LatticeBlock& block, const ScaleGrid& grid, double* probabilities);

/// Extrinsic LLRs of Gray-labelled QAM whose gain is known. `scale` takes a block to the odd
/// levels, and `precision` is 1 over the noise variance there. `priors` may be empty.
void coherent_qam_llrs(const Tile& symbols,
                       const Row& scale,
                       const Lanes<float>& precision,
                       unsigned levels,
                       const RealTile& priors,
                       RealTile& llrs);

/// tanh(llr / 2): the mean of a bit that is taken as -1 or 1. NaN says nothing.
void mean_signs(const float* llrs, size_t count, float* signs);

} // namespace gr::noncoherent::kernels
