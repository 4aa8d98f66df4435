// Each state waits for the samples that it needs, so how the stream is cut changes nothing.
#include "link/listener.h"

#include "kernels/flush_denormals.h"
#include "link/rx/centring.h"

namespace gr::noncoherent {
namespace {

constexpr size_t lookback_symbols = BurstDetector::lookback_symbols;

Fate fate_of(HeaderFault fault)
{
    return fault == HeaderFault::damaged        ? Fate::header_failure
           : fault == HeaderFault::other_format ? Fate::other_format
                                                : Fate::other_modem;
}

} // namespace

Listener::Listener(Station& station, std::optional<Channel> channel)
    : station_(station),
      channel_(channel),
      samples_(station.antennas, lookback_symbols * station.sps),
      tones_(station.sps, station.antennas),
      detector_(station.formats, station.sps, station.antennas)
{
}

void Listener::push(const Inputs& samples, size_t count)
{
    const kernels::FlushDenormals flush;
    for (size_t done = 0; done < count;) {
        const size_t slice =
            std::min(Span{samples_.end(), tones_.next_look()}.size(), count - done);
        samples_.append(advanced(samples, done), slice);
        done += slice;
        tones_.cancel(samples_);
        run(false);
        if (samples_.end() == tones_.next_look())
            look_for_tones(false);
    }
}

void Listener::flush()
{
    const kernels::FlushDenormals flush;
    // Nothing shorter holds a burst.
    if (samples_.end() - settled_until_ > to_samples(2 * lookback_symbols))
        look_for_tones(true);
    run(true);
}

void Listener::look_for_tones(bool has_ended)
{
    if (tones_.look(samples_, std::exchange(has_failed_lately_, false), has_ended)) {
        search_again_from_ = search_again_from_.value_or(tones_.first_needed(samples_));
        if (std::holds_alternative<Acquiring>(state_))
            state_ = Searching{};
        run(false);
    }
}

void Listener::run(bool has_ended)
{
    const int64_t end = has_ended ? std::numeric_limits<int64_t>::max() : samples_.end();
    while (auto next = std::visit([&](const auto& now) { return step(now, end); }, state_))
        state_ = std::move(*next);
    station_.note_progress(samples_.end());
    samples_.forget_before(first_needed() - to_samples(lookback_symbols));
}

/// The detector stays near a burst's start until it has passed its CRC: a burst that was cut short
/// may hide the next inside its announced length.
int64_t Listener::first_needed() const
{
    int64_t first = std::min(detector_.position(), tones_.first_needed(samples_));
    if (const auto* acquiring = std::get_if<Acquiring>(&state_))
        first = std::min(first, acquiring->candidate.sample);
    if (const auto* decoding = std::get_if<Decoding>(&state_))
        first = std::min(first, decoding->burst.origin);
    return std::min(first, search_again_from_.value_or(first));
}

std::optional<Listener::State> Listener::step(const Searching& /*state*/, int64_t /*end*/)
{
    if (const auto from = std::exchange(search_again_from_, std::nullopt)) {
        const int64_t searched_until = detector_.position();
        detector_ = BurstDetector(station_.formats, station_.sps, station_.antennas);
        detector_.skip_to(std::max(settled_until_, std::min(*from, searched_until)));
    }
    if (auto candidate = detector_.next(samples_))
        return Acquiring{std::move(*candidate)};
    return std::nullopt;
}

std::optional<Listener::State> Listener::step(const Acquiring& state, int64_t end)
{
    const Candidate& candidate = state.candidate;
    const FrameFormat& format = *candidate.format;
    const Acquisition& acquisition = station_.acquisition(&format);
    if (acquisition.end_for(candidate) > end)
        return std::nullopt;
    auto outcome = acquisition.acquire(samples_, candidate);
    if (std::holds_alternative<FalseAlarm>(outcome))
        return Searching{};

    auto* burst = std::get_if<Burst>(&outcome);
    if (burst == nullptr) {
        if (is_rounding_error(candidate))
            return Searching{};
        has_failed_lately_ = true;
        // At the edge of a silence there is too little noise to judge a preamble by.
        if (tones_.is_near_silence(detection(candidate.sample, format, Fate::unfinished).span))
            return Searching{};
        const Fate fate = fate_of(std::get<HeaderFault>(outcome));
        station_.note_header_fault(samples_, candidate, detection(candidate.sample, format, fate),
                                   position());
        return Searching{};
    }
    if (channel_ && std::abs(burst->start.frequency) > two_pi * channel_->reach)
        return Searching{};
    Detection seen = detection(burst->origin, format, Fate::unfinished);
    seen.header = burst->plan.header_word;
    station_.note_header(*burst, seen, position());
    detector_.skip_to(seen.span.end);
    const bool gives_way =
        channel_ && !is_centred(samples_, seen.span, station_.sps, station_.filter);
    return Decoding{std::move(*burst), gives_way};
}

std::optional<Listener::State> Listener::step(const Decoding& state, int64_t end)
{
    const Burst& burst = state.burst;
    const FrameFormat& format = *burst.plan.format;
    if (station_.decoder.span(burst).end + (state.gives_way ? channel_->lag : 0) > end)
        return std::nullopt;
    const Detection seen = detection(burst.origin, format, Fate::crc_failure);
    if (state.gives_way && station_.tally.has_packet(seen.span, seen.frequency))
        return Searching{};

    if (const auto settled = station_.decode(samples_, burst, seen, position())) {
        settled_until_ = *settled;
        detector_.skip_to(*settled);
    } else {
        has_failed_lately_ = true;
    }
    return Searching{};
}

/// What is left of a tone without noise is regular enough to pass for a preamble.
bool Listener::is_rounding_error(const Candidate& candidate) const
{
    const Span preamble = detection(candidate.sample, *candidate.format, Fate::unfinished).span;
    const std::vector<double> powers = powers_beside_dc(samples_, preamble, station_.sps).powers;
    return *std::max_element(powers.begin(), powers.end()) < tones_.rounding_power();
}

ListenerPosition Listener::position() const
{
    return {channel_.has_value(), samples_.end(), channel_ ? 2 * channel_->lag : 0,
            samples_.end() - tones_.first_needed(samples_)};
}

Detection Listener::detection(int64_t origin, const FrameFormat& format, Fate fate) const
{
    return {{origin, origin + to_samples(format.layout().preamble.size())},
            channel_ ? channel_->centre : 0,
            fate};
}

} // namespace gr::noncoherent
