#include "link/sampler.h"

#include "link/pulse.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {

Sampler::Sampler(const History& history,
                 const kernels::FilterBank& filter,
                 int64_t origin,
                 Span span,
                 const std::vector<double>& powers)
    : history_(history),
      filter_(filter),
      span_(history.held(span)),
      span_time_(static_cast<double>(span_.begin - origin)),
      scale_(std::sqrt(static_cast<double>(powers.size()) /
                       std::accumulate(powers.begin(), powers.end(), 0.0)))
{
    const size_t sps = filter.reach() / pulse_reach;
    for (size_t antenna = 0; antenna < history.antennas(); ++antenna)
        profiles_.push_back(
            fit_dc(history.at(antenna, span_.begin), span_.size(), sps, powers[antenna]));
}

void Sampler::weigh_in_dc(const Samples& dc, size_t symbols, double noise)
{
    constexpr double consistent = 6;
    const size_t sps = filter_.reach() / pulse_reach;
    for (size_t antenna = 0; antenna < dc.size(); ++antenna) {
        if (profiles_[antenna].empty())
            continue;
        DcPiece& piece = profiles_[antenna].front();
        const double own_variance = static_cast<double>(sps) / static_cast<double>(piece.end);
        const double both = own_variance + noise / static_cast<double>(symbols);
        const gr_complex difference = dc[antenna] - piece.offset;
        if (piece.end >= symbols * sps && piece.slope == 0.0F &&
            std::norm(difference) * square(scale_) < consistent * both)
            piece.offset += difference * static_cast<float>(own_variance / both);
    }
}

void Sampler::read(const Sync& sync, size_t count, const Outputs& symbols) const
{
    // Indices from here on count from the start of the span.
    const double time = sync.time - span_time_;
    const auto reach = static_cast<int64_t>(filter_.reach());
    const Span needed{static_cast<int64_t>(std::floor(time)) - reach,
                      static_cast<int64_t>(time + static_cast<double>(count) * sync.period) +
                          reach + 1};
    const double radians_per_sample = sync.frequency / sync.period;

    thread_local Samples mixed;
    mixed.resize(std::max(mixed.size(), needed.size() + 2 * kernels::overhang));
    for (size_t antenna = 0; antenna < symbols.size(); ++antenna) {
        size_t filled = 0;
        for (const DcPiece& piece : profiles_[antenna]) {
            const Span part{std::max(needed.begin, static_cast<int64_t>(piece.begin)),
                            std::min(needed.end, static_cast<int64_t>(piece.end))};
            if (part.size() == 0)
                continue;
            const size_t place = part.begin - needed.begin;
            const auto into_piece =
                static_cast<float>(part.begin - static_cast<int64_t>(piece.begin));
            const double phase =
                sync.phase + (static_cast<double>(part.begin) - time) * radians_per_sample;
            std::fill(&mixed[filled], &mixed[place], 0);
            kernels::mix(history_.at(antenna, span_.begin + part.begin), part.size(),
                         {piece.offset + piece.slope * into_piece, piece.slope,
                          turn(-phase) * static_cast<float>(scale_), -radians_per_sample},
                         &mixed[place]);
            filled = place + part.size();
        }
        std::fill(&mixed[filled], &mixed[needed.size() + kernels::overhang], 0);
        kernels::filter_at(filter_, mixed.data() + reach, kernels::to_fine(time - std::floor(time)),
                           kernels::to_fine(sync.period), count, symbols[antenna]);
    }
}

} // namespace gr::noncoherent
