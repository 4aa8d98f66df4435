// Selects the best word from a list of candidates.
#pragma once

#include "modems/lattice/code.h"

namespace gr::noncoherent::lattice {

/// Keeps the best word of the code for one block, given candidates that may fail its parity.
class Selector
{
public:
    Selector(const Code& code, const Coordinates& coordinates)
        : code_(code), coordinates_(coordinates)
    {
    }

    /// For a new block in `coordinates`.
    void restart() { metric_ = -1; }

    /// Tries the word in any turn. With parity, tries every word of the code that differs from
    /// it in the first symbol and at most two other entries, if each change alone could be best.
    /// The best word is among those of its own scale's nearest word: of any three changes, some
    /// cancel in the checks, and undoing them would fit better.
    void offer(const Word& candidate);

    const Word& best() const { return best_; }
    double metric() const { return metric_; }

private:
    struct Change {
        size_t entry;
        int32_t level;
        unsigned check;
        Fit fit;
    };

    bool could_be_best(const Fit& fit) const
    {
        return std::norm(fit.correlation) > metric_ * fit.energy;
    }

    void try_leads(const Fit& fit);
    void repair_parity(const Fit& fit);
    void select(const Fit& fit, std::initializer_list<Change> changes = {});

    const Code& code_;
    const Coordinates& coordinates_;
    Word word_;
    std::vector<Change> changes_;
    Word best_;
    double metric_ = -1;
};

} // namespace gr::noncoherent::lattice
