// Which of a band's peaks to try, and in which order.
#pragma once

#include "continuous/spectral_peaks.h"

#include <optional>

namespace gr::noncoherent {

/// Frequencies are in cycles per symbol.
///
/// Data that repeat, such as a run of zero bytes, make a few tones and no peak. So a signal that
/// was found by its peak is held: it keeps its place among the others until its carrier is lost.
class SignalChoice
{
public:
    struct Candidate {
        SpectralPeak peak;
        bool is_held = false;
        /// For the held signal only: the centre of a peak that overlaps it.
        std::optional<double> overlapping;
        bool may_be_side_lobe = false;
    };

    explicit SignalChoice(double hint) : hinted_(hint), followed_(hint), followed_from_(hint) {}

    double hinted() const { return hinted_; }
    /// Where a clear carrier was last seen.
    double followed() const { return followed_; }

    /// The best first. Of very many, each `turn` gives another few beside the best.
    std::vector<Candidate> candidates(const std::vector<SpectralPeak>& peaks, size_t turn) const;

    /// Returns whether this is another signal than before. It is held if its peak has a level.
    bool follow(double frequency, std::optional<double> level_db);
    void let_go() { held_level_db_.reset(); }

private:
    std::vector<Candidate> with_held(const std::vector<SpectralPeak>& peaks) const;
    void sort_by_preference(std::vector<Candidate>& candidates) const;

    double hinted_;
    double followed_;
    /// Where the followed signal was first seen.
    double followed_from_;
    /// The highest that the held signal's peak had lately.
    std::optional<double> held_level_db_;
};

} // namespace gr::noncoherent
