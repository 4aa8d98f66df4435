// The table of attempts. The next to be made is always the first that applies and can be afforded.
// Some add a hypothesis about the burst, to which those above them then apply again.
// benchmarks/attempts.py measures what each one rescues.
#include "link/decode/attempts.h"

#include "link/decode/header_trial.h"
#include "link/decode/payload_trial.h"

namespace gr::noncoherent {
namespace {

enum Repeats { once, once_a_hypothesis, while_it_applies };
enum Urgency { always, unless_behind };

template <class Trial>
struct Attempt {
    std::string_view name;
    /// If it fails: for each symbol of the preamble and the header, or of the burst.
    double cost;
    Repeats repeats;
    Urgency urgency;
    bool (*applies)(const Trial&);
    void (*make)(Trial&);
    /// If not 0, this replaces what is left of the budget, for itself and for what follows it.
    double own_budget = 0;
};

using Header = HeaderTrial;
using Payload = PayloadTrial;

// clang-format off
const std::vector<Attempt<Header>> header_attempts{
    {"flat", 1, once_a_hypothesis, always,
     [](const Header& h) { return !h.is_onset(); },
     [](Header& h) { h.read(&HeaderHypothesis::read_flat); }},
    {"echoes", 4, once_a_hypothesis, always,
     [](const Header& h) { return !h.is_onset() && h.latest().may_have_echoes(); },
     [](Header& h) { h.read(&HeaderHypothesis::read_equalised); }},
    {"two antennas", 16, once_a_hypothesis, always,
     [](const Header& h) { return !h.is_onset() && h.latest().may_be_alamouti(); },
     [](Header& h) { h.read(&HeaderHypothesis::read_alamouti); }},
    {"fade", 3, once, always,
     [](const Header& h) { return h.hypotheses() == 1 && h.latest().may_be_fading(); },
     [](Header& h) { h.read(&HeaderHypothesis::read_fading); }},
    {"onset", 4, once, always,
     [](const Header& h) { return h.is_onset(); },
     [](Header& h) { h.search_near_onset(); }},
    {"alias", 0.5, while_it_applies, always,
     [](const Header& h) { return h.has_more_aliases(); },
     [](Header& h) { h.take_next_alias(); }},
    {"early gain step", 1, once, always,
     [](const Header& h) { return h.candidate().evidence == Evidence::strong; },
     [](Header& h) { h.undo_gain_steps(); }},
    {"header sweep", 20, once, unless_behind,
     [](const Header& h) { return h.hypotheses() > 0 && h.likeliest().is_worth_a_sweep(); },
     [](Header& h) { h.sweep(); }},
};

const std::vector<Attempt<Payload>> payload_attempts{
    {"first pass", 2, once_a_hypothesis, always,
     [](const Payload&) { return true; },
     [](Payload& p) { p.latest().decode(); }},
    // Most bursts that need the turbo loop need a round or two, and are spared the corrections.
    {"turbo", 1.2, once_a_hypothesis, unless_behind,
     [](const Payload& p) { return p.latest().may_iterate() && (p.latest().follows_paths() ||
                                   (p.hypotheses() == 1 && p.latest().is_steady())); },
     [](Payload& p) { p.latest().iterate(); }},
    {"faint echoes", 1.5, once, unless_behind,
     [](const Payload& p) { return p.may_iterate() && p.best() + 1 == p.hypotheses() &&
                                   p.latest().learns() && p.latest().is_steady(); },
     [](Payload& p) { p.latest().iterate_looking_for_echoes(); }},
    {"DC refit", 2, once_a_hypothesis, unless_behind,
     [](const Payload& p) { return !p.latest().learns(); },
     [](Payload& p) { p.latest().refit_dc(); }},
    // From several antennas a mirror does not show in the preamble, and would cost every burst.
    {"mirror", 0.3, once, always,
     [](const Payload& p) { return p.burst().plan.modem->tx_antennas() > 1; },
     [](Payload& p) { p.mirror(); }},
    {"leak and images", 0.5, once, unless_behind,
     [](const Payload& p) { return p.is_uncorrected(); },
     [](Payload& p) { p.undo(Disturbance::leak_and_images); }},
    {"drift", 0.5, once, unless_behind,
     [](const Payload& p) { return p.may_have_drifted(); },
     [](Payload& p) { p.undo_drift(); }},
    {"motion", 2, once_a_hypothesis, unless_behind,
     [](const Payload& p) { return p.may_have_moved(); },
     [](Payload& p) { p.follow_pilots(); }},
    {"gain step", 0.3, once, unless_behind,
     [](const Payload& p) { return p.is_uncorrected(); },
     [](Payload& p) { p.undo(Disturbance::gain_steps); }},
    {"interferer", 1, once, unless_behind,
     [](const Payload& p) { return p.may_have_interferer(); },
     [](Payload& p) { p.undo(Disturbance::interferer); }},
    {"long turbo", 1.2, while_it_applies, unless_behind,
     [](const Payload& p) { return p.may_iterate() && p.is_promising(); },
     [](Payload& p) { p.iterate(); }},
    {"path sweep", 16, while_it_applies, unless_behind,
     [](const Payload& p) { return p.may_sweep(); },
     [](Payload& p) { p.sweep(); }, sweep_budget},
};
// clang-format on

struct Effort {
    double cost = 0;
    /// What a success is owed to: that which made the hypothesis, or else the last.
    std::string_view winner;
};

template <class Trial>
Effort run(const std::vector<Attempt<Trial>>& table,
           Trial& trial,
           double budget,
           double allowed,
           const DecodeOptions& options)
{
    // The hypothesis that each was last made on.
    std::vector<std::optional<size_t>> made_on(table.size());
    const auto is_due = [&](size_t row) {
        const Attempt<Trial>& attempt = table[row];
        const bool is_new =
            !made_on[row] || attempt.repeats == while_it_applies ||
            (attempt.repeats == once_a_hypothesis && made_on[row] != trial.hypotheses());
        return is_new && (attempt.urgency == always || !options.is_behind) &&
               attempt.name != options.left_out && attempt.applies(trial);
    };
    double cost = 0;
    std::string_view last;
    std::vector<std::string_view> makers(trial.hypotheses());
    for (size_t row = 0; row < table.size() && !trial.is_done();) {
        if (cost + table[row].cost > std::min(budget + table[row].own_budget, allowed) ||
            !is_due(row)) {
            ++row;
            continue;
        }
        made_on[row] = trial.hypotheses();
        table[row].make(trial);
        budget = table[row].own_budget > 0 ? cost + table[row].own_budget : budget;
        cost += table[row].cost;
        last = table[std::exchange(row, 0)].name;
        makers.resize(trial.hypotheses(), last);
    }
    return {cost, trial.is_done() && !makers[trial.best()].empty() ? makers[trial.best()] : last};
}

/// Adds what the later hypotheses of a burst that has failed have found.
void blame(const PayloadTrial& trial, BurstReport& report)
{
    report.doppler_spread = notable_spread(trial.doppler_spread(), trial.burst().plan);
    if (report.doppler_spread > 0)
        report.upset = "moving";
    else if (report.upset.empty() && trial.has_found(Disturbance::interferer))
        report.upset = "interferer";
}

} // namespace

Outcome read_flat_header(const SampleBuffer& samples, const Candidate& candidate, size_t sps)
{
    const Attempt<Header>& flat = header_attempts.front();
    HeaderTrial trial(samples, candidate, sps);
    if (flat.applies(trial))
        flat.make(trial);
    if (auto* burst = std::get_if<Burst>(&trial.outcome()))
        burst->header_attempt = flat.name;
    return std::move(trial.outcome());
}

Acquired read_header(const SampleBuffer& samples,
                     const Candidate& candidate,
                     double budget,
                     const DecodeOptions& options)
{
    const auto symbols = static_cast<double>(candidate.format->layout().blank.size());
    HeaderTrial trial(samples, candidate, options.sps);
    auto [cost, winner] = run(header_attempts, trial, INFINITY,
                              std::max(budget / symbols, header_attempts.front().cost), options);
    std::optional<BurstReport> report;
    if (auto* burst = std::get_if<Burst>(&trial.outcome())) {
        burst->header_attempt = winner;
    } else if (std::holds_alternative<HeaderFault>(trial.outcome())) {
        // It is charged even if it is not made, so that asking for reports changes no result.
        constexpr double inspection_cost = 3;
        cost += inspection_cost;
        if (options.inspecting != Inspecting::nothing)
            report = inspect_preamble(trial.likeliest(), trial.candidate(), options.sps);
    }
    return {std::move(trial.outcome()), std::move(report), cost * symbols};
}

DecodedBurst read_payload(const SampleBuffer& samples,
                          const Burst& burst,
                          double budget,
                          const DecodeOptions& options)
{
    // Following the paths of two antennas makes every attempt so many times dearer.
    constexpr double alamouti_factor = 5;
    const double symbols = static_cast<double>(burst.plan.burst_symbols()) *
                           (burst.plan.is_alamouti() ? alamouti_factor : 1);
    if (budget / symbols < payload_attempts.front().cost)
        return unread(burst, options.inspecting);
    PayloadTrial trial(samples, burst);
    const auto [cost, winner] =
        run(payload_attempts, trial, burst_budget, budget / symbols, options);
    DecodedBurst decoded = trial.outcome().conclude(options.inspecting, options.keep_damaged);
    decoded.work = cost * symbols;
    if (!decoded.packet.crc_ok && trial.most_trusted().has_transmission()) {
        auto [extension, transmission] = trial.most_trusted().transmission();
        decoded.extension = extension;
        decoded.transmission = std::make_shared<Transmission>(std::move(transmission));
    }
    if (decoded.report && decoded.packet.crc_ok)
        decoded.report->payload_attempt = winner;
    else if (decoded.report)
        blame(trial, *decoded.report);
    return decoded;
}

std::vector<std::string_view> attempt_names()
{
    std::vector<std::string_view> names;
    const auto name_of = [](const auto& attempt) { return attempt.name; };
    std::transform(header_attempts.begin(), header_attempts.end(), back_inserter(names), name_of);
    std::transform(payload_attempts.begin(), payload_attempts.end(), back_inserter(names), name_of);
    return names;
}

} // namespace gr::noncoherent
