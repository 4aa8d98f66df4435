// Each step waits for the samples that it needs, so how the stream is cut changes nothing.
#include "link/listener.h"

#include "link/acquire/centring.h"

namespace gr::noncoherent {
namespace {

constexpr size_t lookback_symbols = BurstDetector::lookback_symbols;

/// The work that a scan may spend on headers, for each symbol and at once. The first is enough
/// for the shortest bursts back to back, with echoes.
constexpr double header_work_each_symbol = 6;
constexpr double most_header_work = 2e5;

/// Channels see the same preamble at times that differ by less.
constexpr size_t channel_skew_symbols = 32;

/// A weak tone would show as noise in the training symbols.
bool is_likely_to_fail(const Burst& burst)
{
    constexpr double safe_margin_db = 0.5;
    const double noise = burst.training_noise();
    return 1 - noise < noise * std::pow(10, (burst.plan.least_snr_db() + safe_margin_db) / 10);
}

Fate fate_of(HeaderFault fault)
{
    return fault == HeaderFault::damaged        ? Fate::header_failure
           : fault == HeaderFault::other_format ? Fate::other_format
                                                : Fate::other_modem;
}

} // namespace

Listener::Listener(const FrameFormats& formats,
                   const DecodeOptions& options,
                   size_t antennas,
                   std::optional<Channel> channel)
    : formats_(formats),
      options_(options),
      channel_(channel),
      samples_(antennas, lookback_symbols * options.sps),
      tones_(options.sps, antennas)
{
    add_scan({0, INT64_MAX}, INT64_MIN, 0);
}

void Listener::append(const Inputs& samples, size_t count)
{
    samples_.append(samples, count);
    has_ended_ = false;
}

void Listener::listen()
{
    tones_.cancel(samples_);
    run_scans();
}

void Listener::look_for_tones()
{
    has_found_tones_ = tones_.look(samples_, std::exchange(suspects_tones_, false));
}

void Listener::flush()
{
    has_found_tones_ = tones_.look(samples_, suspects_tones_);
    cancel_found_tones();
    has_ended_ = true;
    run_scans();
}

void Listener::cancel_found_tones()
{
    if (!std::exchange(has_found_tones_, false) || !tones_.correct(samples_))
        return;
    // The tones may have hidden bursts.
    const int64_t changed = tones_.first_needed(samples_);
    const int64_t skipped = std::max(scans_.front().span.begin, changed);
    const Allowance left = scans_.front().allowance;
    scans_.clear();
    add_scan({skipped, INT64_MAX}, INT64_MIN, samples_.end()).allowance = left;
    add_scan({changed, skipped}, changed, samples_.end());
    run_scans();
}

void Listener::search_again(Span span, int64_t origin, int64_t time)
{
    if (span.size() > 0)
        run(add_scan(span, origin, time));
}

Listener::Scan& Listener::add_scan(Span span, int64_t earning_since, int64_t time)
{
    const double each_sample = header_work_each_symbol / static_cast<double>(options_.sps);
    Scan& scan = scans_.emplace_back(Scan{{formats_, options_.sps, samples_.antennas()},
                                          span,
                                          {each_sample, most_header_work, earning_since},
                                          time});
    scan.skip_to(span.begin);
    return scan;
}

void Listener::Scan::skip_to(int64_t sample)
{
    span.begin = sample;
    detector.skip_to(sample);
}

void Listener::run_scans()
{
    for (Scan& scan : scans_)
        run(scan);
}

void Listener::run(Scan& scan)
{
    while (!scan.waits_until &&
           (scan.candidate || (scan.candidate = scan.detector.next(samples_, scan.span.end)))) {
        const int64_t needed = header_end(*scan.candidate, options_.sps);
        if (needed > samples_.end() && !has_ended_)
            return;
        scan.time =
            std::min(std::max({scan.time, scan.candidate->visible_from, needed}), samples_.end());
        if (!scan.is_main() || !channel_ || channel_->lag == 0 ||
            std::exchange(scan.has_waited, false))
            acquire(scan, *std::exchange(scan.candidate, std::nullopt));
        else if (!read_at_first_try(scan))
            scan.waits_until =
                scan.time + static_cast<int64_t>(channel_skew_symbols * options_.sps);
    }
}

bool Listener::read_at_first_try(Scan& scan)
{
    // A burst half a symbol rate away looks like a mirrored one.
    if (scan.candidate->carrier.is_mirrored ||
        !is_within_reach(scan.candidate->rough_sync(options_.sps)))
        return false;
    Outcome outcome = read_flat_header(samples_, *scan.candidate, options_.sps);
    auto* burst = std::get_if<Burst>(&outcome);
    if (burst == nullptr || !is_within_reach(burst->start))
        return false;
    scan.candidate.reset();
    announce(scan, std::move(*burst), true);
    return true;
}

void Listener::consider(const Claim& claim)
{
    Scan& scan = scans_.front();
    const double distance = std::abs(claim.frequency - channel_->centre);
    if (!scan.candidate || distance > Claim::reach || claim.valid.begin > *scan.waits_until ||
        *scan.waits_until >= claim.valid.end)
        return;
    const int64_t start = scan.candidate->sample;
    const auto margin = static_cast<int64_t>(channel_skew_symbols * options_.sps);
    if (start < claim.span.begin - margin || start >= claim.span.end)
        return;
    claims_.pass_over({std::max(start - margin, scan.span.begin), claim.span.end}, claim);
    scan.candidate.reset();
    if (distance < Claim::deaf_reach)
        scan.skip_to(claim.span.end);
}

void Listener::stop_waiting()
{
    Scan& scan = scans_.front();
    scan.time = std::min(*std::exchange(scan.waits_until, std::nullopt), samples_.end());
    scan.has_waited = scan.candidate.has_value();
}

void Listener::settle(const Claim& claim, Span unexplained)
{
    // The header that is most likely there is the first, so the scan is paid in advance.
    const Span span = overlap_of(claims_.settle(claim), unexplained);
    search_again(span, claim.span.begin - static_cast<int64_t>(claim.span.size()), claim.valid.end);
}

bool Listener::is_within_reach(const Sync& sync) const
{
    return !channel_ || std::abs(sync.frequency) <= two_pi * channel_->reach;
}

void Listener::acquire(Scan& scan, const Candidate& candidate)
{
    auto [outcome, report, work] =
        read_header(samples_, candidate, scan.allowance.at(candidate.sample), options_);
    scan.allowance.spend(work);
    if (auto* burst = std::get_if<Burst>(&outcome)) {
        // Later attempts can read another channel's header too, at an alias of its frequency.
        if (is_within_reach(burst->start))
            announce(scan, std::move(*burst), false);
    } else if (const auto* fault = std::get_if<HeaderFault>(&outcome)) {
        suspects_tones_ |= scan.is_main();
        const Sighting seen = sighting(candidate.sample, *candidate.format, fate_of(*fault));
        if (is_artefact(seen.preamble))
            return;
        if (report)
            report->fate =
                header_end(candidate, options_.sps) > samples_.end() ? Fate::unfinished : seen.fate;
        events_.push_back({scan.time, seen, std::move(report)});
    }
}

void Listener::announce(Scan& scan, Burst burst, bool may_claim)
{
    Sighting seen = sighting(burst.origin, *burst.plan.format, Fate::unfinished);
    seen.header = burst.plan.header_word;
    seen.end = burst.sample_of(burst.plan.burst_symbols());
    const FramePlan& plan = burst.plan;
    const Span found =
        sighting(burst.sample_of(plan.training_start()), *plan.format, seen.fate).preamble;
    const size_t training = plan.format->layout().blank.size();
    seen.is_from_midamble = plan.is_from_midamble;
    seen.trainings[0] = {burst.origin, burst.sample_of(plan.training_start() + training)};
    if (plan.midamble.count > 0)
        seen.trainings[1] = {burst.sample_of(plan.midamble_start()),
                             burst.sample_of(plan.midamble_start() + training)};
    last_end_ = std::max(last_end_, seen.end);
    suspects_tones_ |= scan.is_main() && is_likely_to_fail(burst);
    events_.push_back({scan.time, seen});

    // Adjacent-channel suppression: the channel that such a burst belongs to has the first try.
    const bool may_be_adjacent =
        channel_ && channel_->lag > 0 && !is_centred(samples_, found, options_.sps);
    const bool is_inner = !scan.is_main() || (may_be_adjacent && found.end < outer_end_);
    if (!is_inner)
        outer_end_ = seen.end;
    const int64_t end = span_of(burst).end + (may_be_adjacent ? channel_->lag : 0);
    const Span skipped{found.end,
                       scan.is_main() && !may_be_adjacent ? planned_end(burst) : found.end};
    scan.skip_to(skipped.end);
    const Span times{scan.time, std::max(scan.time, end)};
    std::optional<Claim> claim;
    if (may_claim && skipped.size() > 0)
        claim = claims_.add({channel_->centre + burst.start.frequency / two_pi,
                             {burst.origin, skipped.end},
                             times});
    auto ended =
        std::make_unique<EndedBurst>(EndedBurst{std::move(burst), skipped, is_inner, claim});
    events_.push_back({times.end, seen, std::nullopt, std::move(ended)});
}

/// What is left of a tone without noise is regular enough to pass for a preamble. And at the edge
/// of a silence there is too little noise to judge one by.
bool Listener::is_artefact(Span preamble) const
{
    const std::vector<double> powers = powers_beside_dc(samples_, preamble, options_.sps).powers;
    return *std::max_element(powers.begin(), powers.end()) < tones_.rounding_power() ||
           tones_.is_near_silence(preamble);
}

Sighting Listener::sighting(int64_t origin, const FrameFormat& format, Fate fate) const
{
    const int64_t end =
        origin + static_cast<int64_t>(format.layout().preamble.size() * options_.sps);
    return {{origin, end}, end, channel_ ? channel_->centre : 0, fate};
}

int64_t Listener::busy_until() const
{
    const std::optional<Candidate>& waiting = scans_.front().candidate;
    return waiting && waiting->evidence == Evidence::strong
               ? std::max(last_end_, header_end(*waiting, options_.sps))
               : last_end_;
}

void Listener::forget_before(int64_t sample)
{
    scans_.remove_if([](const Scan& scan) {
        return !scan.candidate && scan.detector.position() >= scan.span.end;
    });
    claims_.forget_ended(samples_.end());
    sample = std::min({sample, tones_.first_needed(samples_), claims_.first_needed()});
    for (const Scan& scan : scans_)
        sample = std::min(
            {sample, scan.detector.position(), scan.candidate ? scan.candidate->sample : sample});
    // Any candidate may be a midamble.
    size_t longest_training = 0;
    for (const auto& format : formats_)
        longest_training = std::max(longest_training, format->layout().blank.size());
    sample -= static_cast<int64_t>((longest_training + farthest_midamble + lookback_symbols) *
                                   options_.sps);
    samples_.forget_before(sample);
    tones_.forget_before(sample);
}

} // namespace gr::noncoherent
