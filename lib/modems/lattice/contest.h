#pragma once

#include "modems/lattice/code.h"

namespace gr::noncoherent::lattice {

/// Keeps the best word of the code for one block, given candidates that may fail its parity.
class Contest
{
public:
    Contest(const Code& code, const Coordinates& coordinates)
        : code_(code), coordinates_(coordinates)
    {
    }

    /// For a new block in `coordinates`.
    void restart() { metric_ = -1; }

    /// Enters the word in any turn. With parity, enters every word of the code that differs from
    /// it in the first symbol and at most two other entries, if each change alone could still win.
    /// The best word is among those of its own scale's nearest word: of any three changes, some
    /// cancel in the checks, and undoing them would fit better.
    void enter(const Word& candidate);

    const Word& winner() const { return winner_; }
    double metric() const { return metric_; }

private:
    struct Change {
        size_t entry;
        int32_t level;
        unsigned check;
        Fit fit;
    };

    bool could_win(const Fit& fit) const
    {
        return std::norm(fit.correlation) > metric_ * fit.energy;
    }

    void try_leads(const Fit& fit);
    void mend(const Fit& fit);
    void crown(const Fit& fit, std::initializer_list<Change> changes = {});

    const Code& code_;
    const Coordinates& coordinates_;
    Word word_;
    std::vector<Change> changes_;
    Word winner_;
    double metric_ = -1;
};

} // namespace gr::noncoherent::lattice
