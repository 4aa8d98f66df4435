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
/// The other carrier is looked for in so many, which a burst's last flags must fill enough of.
constexpr int64_t probed_symbols = 32;
/// Noise, as beside a burst, passes that in about one search of 3000.
constexpr TurnSearch any_turn{pi, pi, 12};

Samples part_of(const Samples& values, Span span)
{
    return {values.begin() + span.begin, values.begin() + span.end};
}

float line_power(const Samples& values, Span span)
{
    return std::norm(std::reduce(values.begin() + span.begin, values.begin() + span.end));
}

/// Where in `span` the line ends that comes from its start, or else begins that goes to its end.
int64_t edge_of_line(const Samples& raised, Span span, bool from_start)
{
    gr_complex sum;
    std::pair<float, int64_t> best;
    for (int64_t count = 1; count <= span.end - span.begin; ++count) {
        sum += raised[from_start ? span.begin + count - 1 : span.end - count];
        best = std::max(best, {std::norm(sum) / static_cast<float>(count), count});
    }
    return from_start ? span.begin + best.second : span.end - best.second;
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
    const auto [weaker, stronger] =
        std::minmax({line_power(raised, early), line_power(raised, late)});
    // Spares the search where both show the same line.
    constexpr float same_line = 0.5F;
    if (weaker >= same_line * stronger)
        return std::nullopt;
    Retuning step{0, 0, line_power(raised, late) == weaker};
    const int64_t edge = edge_of_line(raised, {early.begin, late.end}, step.is_after);
    const auto around = [&](int64_t from, int64_t to) {
        return overlap_of({edge + from, edge + to}, {0, static_cast<int64_t>(raised.size())});
    };
    const Span beyond = step.is_after ? around(0, probed_symbols) : around(-probed_symbols, 0);
    step.offset = strongest_turn(part_of(raised, beyond), any_turn);
    if (step.offset == 0)
        return std::nullopt;
    // The phases meet again every few symbols, and only those nearby can tell which time is true.
    step.time = time_of(step, raised, around(-flank_symbols / 2, flank_symbols / 2));
    step.offset /= order;
    return step;
}

} // namespace gr::noncoherent
