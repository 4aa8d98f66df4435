// Compares the carrier's line on either side of a hop, and then looks for where their phases meet.
#include "continuous/retuning.h"

#include "continuous/psk_fit.h"
#include "dsp/strongest_turn.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// A step that lies further from the hop than half of this does it little harm.
constexpr int64_t flank_symbols = 48;
/// Noise, as beside a burst, passes that in about one flank of 3000.
constexpr TurnSearch any_turn{pi, pi, 12};

Samples part_of(const Samples& values, Span span)
{
    return {values.begin() + span.begin, values.begin() + span.end};
}

float line_power(const Samples& values, Span span)
{
    return std::norm(std::reduce(values.begin() + span.begin, values.begin() + span.end));
}

/// The time in `span` at which the step lines those symbols up best.
double time_of(Retuning step, const Samples& raised, Span span)
{
    // What has come before each time, and what is still to come, with its side's carrier off.
    const auto on_side = [&](int64_t n, bool is_after) {
        return is_after == step.is_after ? raised[n] * turn(-step.offset * static_cast<double>(n))
                                         : raised[n];
    };
    gr_complex before;
    gr_complex after;
    for (int64_t n = span.begin; n < span.end; ++n)
        after += on_side(n, true);
    std::pair<float, double> best;
    for (int64_t n = span.begin; n < span.end; ++n) {
        before += on_side(n, false);
        after -= on_side(n, true);
        for (const double share : {0.25, 0.75}) {
            const double time = static_cast<double>(n) + share;
            const gr_complex joint = turn(step.is_after ? step.offset * time : -step.offset * time);
            best = std::max(best, {std::norm(before + joint * after), time});
        }
    }
    return best.second;
}

} // namespace

std::optional<Retuning> find_retuning(const Samples& symbols, Span hop, unsigned order)
{
    const Samples raised = without_modulation(symbols.data(), symbols.size(), order);
    if (raised.empty())
        return std::nullopt;
    const int64_t flank = std::min(flank_symbols, hop.begin);
    const Span early{hop.begin - flank, hop.begin};
    const Span late{hop.end, hop.end + flank};
    const auto [weaker, stronger] = std::minmax({line_power(raised, early), line_power(raised, late)});
    // Spares the search where both show the same line.
    constexpr float same_line = 0.5F;
    if (weaker >= same_line * stronger)
        return std::nullopt;
    Retuning step{0, 0, line_power(raised, late) == weaker};
    step.offset = strongest_turn(part_of(raised, step.is_after ? late : early), any_turn);
    if (step.offset == 0)
        return std::nullopt;
    const auto rough = static_cast<int64_t>(time_of(step, raised, {early.begin, late.end}));

    // The phases meet again every few symbols, and only those nearby can tell which time is true.
    const auto around = [&](int64_t from, int64_t to) {
        return Span{std::max<int64_t>(rough + from, 0),
                    std::min(rough + to, static_cast<int64_t>(raised.size()))};
    };
    step.time = time_of(step, raised, around(-flank_symbols / 2, flank_symbols / 2));
    step.offset /= order;
    return step;
}

} // namespace gr::noncoherent
