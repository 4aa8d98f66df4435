// Repairs a candidate's parity with the fewest changes that could be best.
#include "modems/lattice/selector.h"

namespace gr::noncoherent::lattice {

void Selector::offer(const Word& candidate)
{
    word_ = candidate;
    code_.turn_upright(word_);
    Fit fit(word_, coordinates_);
    if (!could_be_best(fit))
        return;
    if (code_.syndrome(word_) == 0)
        return select(fit);
    // Only 16-QAM with parity gets here. The word as it stands comes first, since it sets the
    // highest bar for the rest.
    repair_parity(fit);
    for (unsigned turns = 0; turns < code_.phase_symmetry(); ++turns) {
        try_leads(fit);
        code_.turn(word_);
        fit.correlation *= gr_complexd(0, -1);
    }
}

void Selector::try_leads(const Fit& fit)
{
    const int32_t real = word_[0];
    const int32_t imaginary = word_[1];
    for (const int32_t new_real : {1, 3}) {
        for (const int32_t new_imaginary : {1, 3}) {
            const Fit led = fit.changed(coordinates_[0], real, new_real)
                                .changed(coordinates_[1], imaginary, new_imaginary);
            word_[0] = new_real;
            word_[1] = new_imaginary;
            if ((new_real != real || new_imaginary != imaginary) && could_be_best(led))
                repair_parity(led);
        }
    }
    word_[0] = real;
    word_[1] = imaginary;
}

void Selector::repair_parity(const Fit& fit)
{
    const unsigned syndrome = code_.syndrome(word_);
    if (syndrome == 0)
        return select(fit);

    changes_.clear();
    for (size_t i = code_.parts(); i < word_.size(); ++i) {
        for (int32_t level = -code_.top_level(); level <= code_.top_level(); level += 2) {
            const Fit changed = fit.changed(coordinates_[i], word_[i], level);
            if (level == word_[i] || !could_be_best(changed))
                continue;
            const Change change{i, level, code_.check(i, level) ^ code_.check(i, word_[i]),
                                changed};
            if (change.check == syndrome)
                select(changed, {change});
            else
                changes_.push_back(change);
        }
    }
    for (auto first = changes_.begin(); first != changes_.end(); ++first) {
        for (auto second = first + 1; second != changes_.end() && could_be_best(first->fit);
             ++second) {
            if (first->entry == second->entry || (first->check ^ second->check) != syndrome)
                continue;
            const Fit both = first->fit.changed(coordinates_[second->entry], word_[second->entry],
                                                second->level);
            if (could_be_best(both))
                select(both, {*first, *second});
        }
    }
}

void Selector::select(const Fit& fit, std::initializer_list<Change> changes)
{
    metric_ = fit.metric();
    best_ = word_;
    for (const Change& change : changes)
        best_[change.entry] = change.level;
}

} // namespace gr::noncoherent::lattice
