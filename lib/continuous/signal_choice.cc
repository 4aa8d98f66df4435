// Ranks peaks by the hint, by their level, and by what was followed so far.
#include "continuous/signal_choice.h"

#include "numbers.h"

#include <algorithm>
#include <tuple>

namespace gr::noncoherent {
namespace {

using Candidates = std::vector<SignalChoice::Candidate>;

/// A peak this near to the hint, or to the carrier that was followed, is taken for that signal.
constexpr double same_signal = 0.5;

/// The peaks of a rectangular pulse's spectrum, with room for the aliases of a sampled one.
double side_lobes_db(const SpectralPeak& peak, double frequency)
{
    constexpr double room_db = 3;
    return peak.level_db + room_db - 20 * std::log10(pi * std::abs(frequency - peak.centre));
}

void mark_side_lobes(Candidates& candidates)
{
    // Bounds the work in a band that is full of peaks.
    constexpr ptrdiff_t most_main_lobes = 32;
    std::stable_sort(candidates.begin(), candidates.end(), [](const auto& a, const auto& b) {
        return a.peak.level_db > b.peak.level_db;
    });
    for (auto weaker = candidates.begin(); weaker != candidates.end(); ++weaker) {
        const ptrdiff_t count = std::min(weaker - candidates.begin(), most_main_lobes);
        weaker->may_be_side_lobe =
            std::any_of(candidates.begin(), candidates.begin() + count, [&](const auto& stronger) {
                return weaker->peak.level_db < side_lobes_db(stronger.peak, weaker->peak.centre);
            });
    }
}

} // namespace

Candidates SignalChoice::candidates(const std::vector<SpectralPeak>& peaks, size_t turn) const
{
    Candidates all = with_held(peaks);
    mark_side_lobes(all);
    sort_by_preference(all);

    // Each costs a search for the carrier. So many are always tried, and as many of the rest.
    constexpr size_t group = 8;
    const size_t later_groups = std::max<size_t>(divide_up(all.size(), group), 2) - 1;
    Candidates tried;
    for (size_t n = 0; n < all.size(); ++n)
        if (n < group || n / group == 1 + turn % later_groups || all[n].is_held)
            tried.push_back(all[n]);
    return tried;
}

bool SignalChoice::follow(double frequency, std::optional<double> level_db)
{
    const bool is_another = std::abs(frequency - followed_) > same_signal;
    if (is_another)
        followed_from_ = frequency;
    followed_ = frequency;
    // What the held level may fall in each hop. Slow enough to outlast a frame: 5 dB in 350 bytes.
    constexpr double fading_db = 0.1;
    if (level_db && held_level_db_ && !is_another)
        level_db = std::max(*level_db, *held_level_db_ - fading_db);
    held_level_db_ = level_db;
    return is_another;
}

Candidates SignalChoice::with_held(const std::vector<SpectralPeak>& peaks) const
{
    // The tones of a run of zeros lie half a cycle out, and each may pass for a peak.
    constexpr double own_band = 0.75;
    // It keeps weaker signals out while the peak is gone, and lets an equal one in as a burst ends.
    constexpr double deepest_dip_db = 6;
    Candidates all;
    Candidate held{{followed_, held_level_db_.value_or(0) - deepest_dip_db}, true, {}};
    for (const SpectralPeak& peak : peaks) {
        if (!held_level_db_ || std::abs(peak.centre - followed_) > own_band) {
            all.push_back({peak, false, {}});
        } else if (!held.overlapping) {
            held.overlapping = peak.centre;
            held.peak.level_db = std::max(held.peak.level_db, peak.level_db);
        }
    }
    if (held_level_db_)
        all.push_back(held);
    return all;
}

void SignalChoice::sort_by_preference(Candidates& candidates) const
{
    // So much stronger, another signal takes over from the one that is followed.
    constexpr double loyalty_db = 3;
    const auto rank = [&](const Candidate& candidate) {
        const auto [centre, level_db] = candidate.peak;
        const bool is_followed = std::abs(centre - followed_) < same_signal;
        const double distance = std::abs((is_followed ? followed_from_ : centre) - hinted_);
        const bool is_at_hint = distance < same_signal;
        if (hinted_ != 0)
            return std::tuple(candidate.may_be_side_lobe && !is_at_hint, false, distance);
        return std::tuple(candidate.may_be_side_lobe, !is_at_hint,
                          -level_db - (is_followed ? loyalty_db : 0));
    };
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](const Candidate& a, const Candidate& b) { return rank(a) < rank(b); });
}

} // namespace gr::noncoherent
