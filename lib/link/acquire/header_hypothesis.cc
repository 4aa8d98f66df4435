// Hands a candidate through the stages that need only the preamble and the header.
#include "link/acquire/header_hypothesis.h"

#include "link/acquire/coherent_search.h"
#include "link/acquire/header_equaliser.h"
#include "link/acquire/preamble_synchroniser.h"

namespace gr::noncoherent {
namespace {

Span training_span(const Candidate& candidate, size_t sps)
{
    return span_of(candidate.sample, candidate.format->layout().blank.size(), sps);
}

} // namespace

int64_t header_end(const Candidate& candidate, size_t sps)
{
    int64_t end =
        training_span(candidate, sps).end +
        static_cast<int64_t>(candidate.evidence == Evidence::onset ? onset_reach * sps : 0);
    for (const Candidate& alias : candidate.aliases)
        end = std::max(end, training_span(alias, sps).end);
    return end;
}

HeaderHypothesis::HeaderHypothesis(const SampleBuffer& samples,
                                   const Candidate& candidate,
                                   Disturbance disturbance,
                                   size_t sps)
    : candidate_(candidate),
      layout_(candidate.format->layout()),
      sps_(sps),
      corrections_{candidate.carrier.is_mirrored, disturbance},
      samples_(samples,
               corrections_,
               training_span(candidate, sps),
               {{candidate.sample, training_span(candidate, sps).end}},
               sps),
      training_(samples_.samples(), training_span(candidate, sps), candidate.sample, sps)
{
    if (!training_.is_silent())
        sync_ = synchronise(training_.reader(), candidate, sps);
}

Outcome HeaderHypothesis::read_flat()
{
    return sync_ ? read_through(training_.reader(), *sync_) : FalseAlarm{};
}

bool HeaderHypothesis::may_have_echoes() const
{
    return layout_.antennas == 1 && !training_.is_silent() &&
           (sync_ || candidate_.evidence != Evidence::weak);
}

Outcome HeaderHypothesis::read_equalised()
{
    Sync rough = sync();
    Response response = training_.fit_paths(preamble(), rough);
    evidence_ = evidence_of(response);
    if (evidence_ < least_path_evidence)
        return FalseAlarm{};
    Outcome outcome = read_through(training_.equalising(std::move(response)), rough);
    // Steps of DC and other junk can pass that too. And enough paths can mimic any narrow signal,
    // which no equaliser then makes white.
    constexpr float convincing_evidence = 45;
    constexpr float most_loss = 2.5F;
    const auto* fault = std::get_if<HeaderFault>(&outcome);
    if (fault != nullptr && *fault == HeaderFault::damaged &&
        (evidence_ <= convincing_evidence || reader_->combining().equaliser->loss() >= most_loss))
        return FalseAlarm{};
    return outcome;
}

Outcome HeaderHypothesis::read_fading()
{
    Outcome outcome = read_header(Gain::fading);
    return std::holds_alternative<Burst>(outcome) ? outcome : FalseAlarm{};
}

bool HeaderHypothesis::is_worth_a_sweep() const
{
    // Several transmit antennas have had no fit of paths that could speak for a preamble.
    return !training_.is_silent() &&
           (sync_ || evidence_ >= least_path_evidence ||
            (layout_.antennas > 1 && candidate_.evidence == Evidence::strong));
}

/// Enough echoes of one antenna can mimic much of the other's preamble.
bool HeaderHypothesis::may_be_alamouti() const
{
    return layout_.may_be_alamouti && may_have_echoes() &&
           (sync_ || evidence_ >= least_path_evidence / 2);
}

Outcome HeaderHypothesis::read_alamouti()
{
    // With twice the paths to choose from, noise gives more.
    constexpr float least_evidence = 1.5F * least_path_evidence;
    // That which the paths from a second antenna must add. Noise and echoes seldom give so much.
    constexpr float least_second_evidence = 8;
    Sync rough = sync();
    Response paths = training_.fit_paths(preamble(), rough, TxAntennas::alamouti());
    float of_second = 0;
    for (size_t pair = 1; pair < paths.size(); pair += 2)
        of_second += paths[pair].evidence;
    const float evidence = evidence_of(paths);
    if (evidence < least_evidence || of_second < least_second_evidence)
        return FalseAlarm{};
    if (evidence > evidence_) {
        alamouti_ = {paths, rough};
        evidence_ = evidence;
    }
    HeaderEqualiser equaliser(training_.reader(), rough, layout_, TxAntennas::alamouti(), paths,
                              Motion::still);
    return first_to_pass({equaliser.llrs()}, rough);
}

Outcome HeaderHypothesis::read_swept()
{
    const SymbolReader& reader = training_.reader();
    const TxAntennas tx = alamouti_ ? TxAntennas::alamouti() : candidate_.tx_antennas();
    // The levels have brought signal and noise to a power of 1.
    const Response no_paths(reader.antennas() * tx.count, {{}, 1});
    auto [paths, start] = alamouti_.value_or(std::pair(no_paths, sync()));
    HeaderEqualiser equaliser(reader, start, layout_, tx, paths, Motion::moving);
    const std::vector<Llrs> guesses = equaliser.sweep();
    if (!sync_)
        start.frequency += equaliser.frequency();
    return first_to_pass(guesses, start);
}

Outcome HeaderHypothesis::first_to_pass(const std::vector<Llrs>& guesses, const Sync& start) const
{
    const SymbolReader& reader = training_.reader();
    for (const Llrs& llrs : guesses) {
        const HeaderOutcome header = candidate_.format->decode_header(llrs);
        if (const auto* plan = std::get_if<FramePlan>(&header))
            return burst_of(*plan, reader, reader.read(start, layout_.blank.size()));
    }
    return FalseAlarm{};
}

Outcome HeaderHypothesis::read_through(const SymbolReader& reader, const Sync& sync)
{
    reader_.emplace(reader);
    symbols_ = reader.read(sync, layout_.blank.size());
    paths_ = reader.antennas() * candidate_.tx_antennas().count;
    return read_header(Gain::steady);
}

Outcome HeaderHypothesis::read_header(Gain gain)
{
    const HeaderOutcome header =
        candidate_.format->read_header(*symbols_, candidate_.tx_antennas(), gain);
    if (const auto* fault = std::get_if<HeaderFault>(&header))
        return *fault;
    return burst_of(std::get<FramePlan>(header), *reader_, std::move(*symbols_));
}

Burst HeaderHypothesis::burst_of(const FramePlan& plan,
                                 const SymbolReader& reader,
                                 Symbols symbols) const
{
    const Sync sync = symbols.intervals.front().sync;
    Burst burst = training_.learn(plan, reader, sync, std::move(symbols));
    burst.corrections = corrections_;
    return burst;
}

} // namespace gr::noncoherent
