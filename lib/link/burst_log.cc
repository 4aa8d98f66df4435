// Keeps the waiting reports in the order of their bursts.
#include "link/burst_log.h"

namespace gr::noncoherent {

void BurstLog::add(const Detection& seen, BurstReport report, int64_t due)
{
    // No preamble is found this far down, so it was noise that looked like one.
    constexpr double least_snr_db = -12;
    if (is_excused(seen) || (seen.fate != Fate::packet && report.snr_db < least_snr_db))
        return;
    withdraw(seen);
    const auto later = std::find_if(waiting_.begin(), waiting_.end(), [&](const Entry& entry) {
        return entry.report.start > report.start;
    });
    waiting_.insert(later, {seen, std::move(report), due});
}

void BurstLog::prefer_stronger(const Detection& seen, BurstReport report)
{
    const auto copy = std::find_if(waiting_.begin(), waiting_.end(), [&](const Entry& entry) {
        return is_one_burst(entry.seen, seen);
    });
    if (copy != waiting_.end() && copy->report.amplitude < report.amplitude)
        copy->report = std::move(report);
}

void BurstLog::withdraw(const Detection& seen)
{
    const auto is_same = [&](const Entry& entry) { return is_one_burst(entry.seen, seen); };
    waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), is_same), waiting_.end());
}

void BurstLog::excuse_headers(Span burst)
{
    excused_ = burst.begin < excused_.end
                   ? Span{std::min(excused_.begin, burst.begin), std::max(excused_.end, burst.end)}
                   : burst;
    const auto is_moot = [&](const Entry& entry) { return is_excused(entry.seen); };
    waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), is_moot), waiting_.end());
}

bool BurstLog::is_excused(const Detection& seen) const
{
    return seen.fate == Fate::header_failure && seen.span.begin < excused_.end &&
           excused_.begin < seen.span.end;
}

void BurstLog::advance(int64_t sample)
{
    for (; !waiting_.empty() && waiting_.front().due <= sample; waiting_.pop_front())
        ready_.push_back(std::move(waiting_.front().report));
}

} // namespace gr::noncoherent
