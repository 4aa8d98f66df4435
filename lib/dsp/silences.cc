// Reads only a few samples of a stream that is live.
#include "dsp/silences.h"

#include <algorithm>
#include <utility>

namespace gr::noncoherent {

void Silences::scan(const gr_complex* samples, size_t count)
{
    for (size_t n = 0; n < count;) {
        // No run can have grown long enough before a change that comes so soon.
        if (run_ <= 1 && n + least_ <= count &&
            samples[n + least_ - 1] != samples[n + least_ - 2]) {
            n += least_;
            last_ = samples[n - 1];
            run_ = 1;
            continue;
        }
        if (samples[n] != last_)
            run_ = 0;
        last_ = samples[n];
        const size_t first = n++;
        while (n < count && samples[n] == last_)
            ++n;
        const size_t before = std::exchange(run_, run_ + n - first);
        const int64_t end = end_ + static_cast<int64_t>(n);
        if (before > least_ && !found_.empty())
            found_.back().span.end = end;
        else if (run_ > least_)
            found_.push_back({{end - static_cast<int64_t>(run_ - least_), end}, last_});
    }
    end_ += static_cast<int64_t>(count);
}

void Silences::forget_before(int64_t index)
{
    while (!found_.empty() && found_.front().span.end < std::min(index, end_))
        found_.pop_front();
}

std::vector<Silences::Silence> Silences::within(Span span) const
{
    std::vector<Silence> parts;
    auto each = std::partition_point(found_.begin(), found_.end(), [&](const Silence& silence) {
        return silence.span.end <= span.begin;
    });
    for (; each != found_.end() && each->span.begin < span.end; ++each)
        parts.push_back(
            {{std::max(each->span.begin, span.begin), std::min(each->span.end, span.end)},
             each->value});
    return parts;
}

Span Silences::latest_live(Span span) const
{
    Span latest{span.begin, span.begin};
    for_each_live(span, [&](Span live) { latest = live; });
    if (latest.end < span.end)
        latest.end -= static_cast<int64_t>(least_);
    return latest;
}

} // namespace gr::noncoherent
