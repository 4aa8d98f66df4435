// The words of block QAM and PAM, and how well one fits a block.
#pragma once

#include "kernels/lattice.h"
#include "modems/piloted.h"
#include "numbers.h"

namespace gr::noncoherent::lattice {

using kernels::LatticeForm;

/// Odd numbers: one for each PAM symbol, or the real and the imaginary part of each QAM symbol.
using Word = std::vector<int32_t>;

/// A block as kernels/lattice.h describes it.
using Coordinates = std::vector<gr_complex>;

/// What the first symbol holds. It is always positive, which settles the block's turn.
enum class Lead { parity, data, pilot };

/// The two sums that a word's metric and gain come from.
struct Fit {
    gr_complexd correlation;
    double energy = 0;

    Fit() = default;
    Fit(const Word& word, const Coordinates& coordinates);

    double metric() const { return std::norm(correlation) / energy; }
    gr_complexd gain() const { return correlation / energy; }

    /// The fit once the entry of `coordinate` has gone `from` one level `to` another.
    Fit changed(gr_complex coordinate, int32_t from, int32_t to) const
    {
        Fit fit = *this;
        fit.correlation += gr_complexd(coordinate) * static_cast<double>(to - from);
        fit.energy += square(to) - square(from);
        return fit;
    }
};

/// The words that a modem sends, and their Gray labels.
class Code
{
public:
    using LevelChances = std::array<double, kernels::most_levels>;

    Code(LatticeForm form, size_t symbols, unsigned levels, Lead lead);

    LatticeForm form() const { return form_; }
    Lead lead() const { return lead_; }
    size_t symbols() const { return symbols_; }
    unsigned levels() const { return levels_; }
    int32_t top_level() const { return static_cast<int32_t>(levels_) - 1; }
    /// Entries in a symbol, and in a word.
    size_t parts() const { return form_ == LatticeForm::qam ? 2 : 1; }
    size_t size() const { return parts() * symbols_; }
    /// The constellation looks the same after a turn by 2 pi over this.
    unsigned phase_symmetry() const { return 2 * parts(); }
    double symbol_energy() const
    {
        return static_cast<double>(parts() * (square(levels_) - 1)) / 3;
    }
    /// The energy of a word whose entries are all at the top level.
    size_t most_energy() const { return size() * square(levels_ - 1); }
    /// A pilot's amplitude.
    double pilot() const { return std::sqrt(symbol_energy()); }

    /// Data bits in entry i: the last ones of its label.
    unsigned bits_in(size_t i) const { return i < parts() ? lead_bits_ : label_bits_; }
    size_t bits() const { return parts() * (lead_bits_ + (symbols_ - 1) * label_bits_); }

    /// A pilot's entries are left at 1.
    void encode(const uint8_t* bits, Word& word) const;
    void decode(const Word& word, uint8_t* bits) const;
    /// The chances of entry i's levels, lowest first, from the LLRs of its data bits. Parity plays
    /// no part.
    LevelChances level_chances(size_t i, const float* llrs) const;
    /// Writes each symbol's mean and variance, if the level 1 has this `size`. `signs` are the
    /// means of the bits, taken as -1 and 1.
    void expect(const float* signs, double size, Expectation symbols) const;

    void nearest(const Coordinates& coordinates, gr_complexd scale, Word& word) const;
    /// Turns a word by one step of the symmetry, or until its first symbol is positive.
    void turn(Word& word) const;
    void turn_upright(Word& word) const;

    /// Equations (28) and (29) of Ryan et al., as two check bits for each level of each entry.
    const std::vector<uint8_t>& checks() const { return checks_; }
    unsigned check(size_t i, int32_t level) const { return checks_[levels_ * i + index_of(level)]; }
    /// 0 for an upright word that the modem could have sent.
    unsigned syndrome(const Word& word) const;

private:
    size_t index_of(int32_t level) const { return static_cast<size_t>(level + top_level()) / 2; }

    LatticeForm form_;
    size_t symbols_;
    unsigned levels_;
    Lead lead_;
    unsigned label_bits_;
    unsigned lead_bits_;
    std::vector<uint8_t> checks_;
};

} // namespace gr::noncoherent::lattice
