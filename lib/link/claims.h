// How the channels of a search spare each other the headers of one burst.
#pragma once

#include "dsp/sample_buffer.h"

#include <algorithm>
#include <optional>
#include <vector>

namespace gr::noncoherent {

/// A burst that one channel has found, and that those beside it need not read.
struct Claim {
    /// In cycles per symbol. A channel this far away still finds the burst's preamble.
    static constexpr double reach = 0.65;
    /// Beyond this a channel may read another burst's header beside it, and so keeps searching.
    static constexpr double deaf_reach = 0.55;

    /// In cycles per symbol.
    double frequency;
    /// What may be passed over for it.
    Span span;
    /// The times of its header's event and of its end's.
    Span valid;

    bool operator==(const Claim& other) const
    {
        return frequency == other.frequency && valid.begin == other.valid.begin;
    }
};

/// Those of one channel, and what it has passed over for those of others.
class Claims
{
public:
    const std::vector<Claim>& own() const { return own_; }
    Claim add(const Claim& claim) { return own_.emplace_back(claim); }

    /// The first span for a claim holds any later one.
    void pass_over(Span span, const Claim& others)
    {
        if (find(others) == passed_over_.end())
            passed_over_.emplace_back(others, span);
    }

    /// Takes what was passed over for it, which may be nothing.
    Span settle(const Claim& others)
    {
        const auto found = find(others);
        if (found == passed_over_.end())
            return {};
        const Span span = found->second;
        passed_over_.erase(found);
        return span;
    }

    void forget_ended(int64_t now)
    {
        const auto has_ended = [&](const Claim& claim) { return claim.valid.end < now; };
        own_.erase(std::remove_if(own_.begin(), own_.end(), has_ended), own_.end());
    }

    int64_t first_needed() const
    {
        int64_t first = INT64_MAX;
        for (const auto& [claim, span] : passed_over_)
            first = std::min(first, span.begin);
        return first;
    }

private:
    using PassedOver = std::vector<std::pair<Claim, Span>>;

    PassedOver::iterator find(const Claim& others)
    {
        return std::find_if(passed_over_.begin(), passed_over_.end(),
                            [&](const auto& one) { return one.first == others; });
    }

    std::vector<Claim> own_;
    PassedOver passed_over_;
};

} // namespace gr::noncoherent
