// Hard decisions of block QAM and PAM, after Ryan, Collings and Clarkson.
#pragma once

#include "modems/lattice/baselines.h"

#include <gnuradio/noncoherent/lattice.h>

namespace gr::noncoherent::lattice {

/// One block, decided.
struct Decision {
    const Word& word;
    const Coordinates& coordinates;
    /// The symbols are the coordinates times this.
    gr_complexd unit;
    size_t candidates;
};

/// Finds the words of a tile of symbols by the method that the settings name.
class Detector
{
public:
    /// `amplitude` is that of a symbol of mean energy at a gain of 1.
    Detector(const Code& code, const LatticeModem::Settings& settings, double amplitude);

    /// What a tile's search leaves for its blocks.
    struct Workspace {
        kernels::Tile coordinates;
        kernels::Row units;
        kernels::LatticeFinds finds;
        kernels::IndexTile words;
    };

    /// Calls `use(lane, decision)` for each block.
    template <class Use>
    void decide(const kernels::Tile& symbols, size_t blocks, Use use) const
    {
        thread_local Workspace work;
        search(symbols, work);
        Coordinates coordinates(code_.size());
        Selector selector(code_, coordinates);
        Word word(code_.size());
        for (size_t lane = 0; lane < blocks; ++lane) {
            for (size_t i = 0; i < coordinates.size(); ++i)
                coordinates[i] = work.coordinates[i].at(lane);
            const size_t candidates = finish(work, lane, coordinates, selector, word);
            use(lane, Decision{word, coordinates, work.units.at(lane), candidates});
        }
    }

    /// In the units of the decision's coordinates and word.
    gr_complexd gain_of(const Decision& decision) const;

private:
    enum class Method { glrt, lines, grid, qbr, exhaustive, power_law, pilot };

    static Method method_for(const Code& code, const std::string& name);
    size_t default_phases() const;
    size_t default_amplitudes() const;
    void check_size() const;

    void search(const kernels::Tile& symbols, Workspace& work) const;
    size_t finish(const Workspace& work,
                  size_t lane,
                  const Coordinates& coordinates,
                  Selector& selector,
                  Word& word) const;

    Code code_;
    Method method_;
    kernels::Lattice lattice_;
    std::vector<gr_complexd> phases_;
    /// Each of these three serves one method.
    kernels::Tile lines_;
    std::vector<gr_complexd> grid_;
    Rings rings_;
};

} // namespace gr::noncoherent::lattice
