// Takes each event from the listeners to the arbiter, and sends them back to what is unexplained.
#include "link/control.h"

#include "dsp/channeliser.h"

namespace gr::noncoherent {
namespace {

/// Any number of headers can announce bursts that overlap, so those inside another share this
/// work: for each symbol of the stream, and at once. One that was interrupted is the less likely to
/// decode, and must leave enough for the first rounds of the longest burst.
constexpr double inner_work_each_symbol = 2.5;
constexpr double most_inner_work = 1e6;
constexpr double reserved_work = 7e5;

int64_t rescue_wait(size_t sps)
{
    return static_cast<int64_t>((ToneCanceller::memory_symbols + ToneTracker::chunk_symbols) * sps);
}

} // namespace

Control::Control(const Modem::sptr& modem,
                 size_t antennas,
                 DecodeOptions options,
                 const std::vector<Channel>& channels)
    : formats_(frame_formats(modem)),
      options_(std::move(options)),
      arbiter_(channels.empty() ? 0 : channels.front().lag, rescue_wait(options_.sps))
{
    listeners_.reserve(channels.size());
    for (const Channel& channel : channels)
        listeners_.emplace_back(formats_, options_, antennas, channel);
    if (channels.empty())
        listeners_.emplace_back(formats_, options_, antennas);
    allowances_.assign(
        listeners_.size(),
        {inner_work_each_symbol / static_cast<double>(options_.sps), most_inner_work, INT64_MIN});
}

void Control::take(const std::vector<Inputs>& channels, size_t count, Workers& workers)
{
    for (size_t done = 0; done < count;) {
        const size_t slice = std::min(listeners_.front().room(), count - done);
        for (size_t channel = 0; channel < listeners_.size(); ++channel)
            listeners_[channel].append(
                done == 0 ? channels[channel] : advanced(channels[channel], done), slice);
        done += slice;
        if (listeners_.front().room() == 0) {
            listen(workers);
            judge(now(), false, workers);
        }
    }
}

void Control::catch_up(Workers& workers)
{
    listen(workers);
    judge(now(), true, workers);
}

void Control::flush(Workers& workers)
{
    workers.for_each(listeners_, std::mem_fn(&Listener::flush));
    share_claims(INT64_MAX, workers);
    std::for_each(listeners_.begin(), listeners_.end(), std::mem_fn(&Listener::forget_bursts));
    collect_events();
    judge(INT64_MAX, true, workers);
    arbiter_.flush();
}

void Control::listen(Workers& workers)
{
    workers.for_each(listeners_, std::mem_fn(&Listener::listen));
    share_claims(now(), workers);
    if (listeners_.front().room() == 0)
        workers.for_each(listeners_, std::mem_fn(&Listener::look_for_tones));
    collect_events();
    if (std::any_of(listeners_.begin(), listeners_.end(),
                    std::mem_fn(&Listener::has_found_tones))) {
        judge(now(), true, workers);
        workers.for_each(listeners_, std::mem_fn(&Listener::cancel_found_tones));
        share_claims(now(), workers);
        collect_events();
    }
    if (workers.has_helpers())
        queue_.decode_ahead(now(), listeners_, options_, workers);
}

Range Control::around(size_t channel) const
{
    const auto reach = static_cast<size_t>(std::ceil(Claim::reach / Channeliser::spacing));
    const size_t first = channel - std::min(channel, reach);
    return {first, std::min(channel + reach + 1, listeners_.size()) - first};
}

/// A listener goes on once none beside it can still make an earlier claim, so no result depends on
/// how far each has come.
void Control::share_claims(int64_t until, Workers& workers)
{
    const auto turn_of = [&](size_t channel) {
        return std::pair(listeners_[channel].waits_until().value_or(INT64_MAX), channel);
    };
    for (;;) {
        std::vector<size_t> due;
        for (size_t channel = 0; channel < listeners_.size(); ++channel) {
            const auto [first, count] = around(channel);
            bool is_due = listeners_[channel].waits_until() && turn_of(channel).first <= until;
            for (size_t other = first; is_due && other < first + count; ++other)
                is_due = turn_of(channel) <= turn_of(other);
            if (is_due)
                due.push_back(channel);
        }
        if (due.empty())
            return;
        for (const size_t channel : due) {
            const auto [first, count] = around(channel);
            for (size_t other = first; other < first + count; ++other)
                for (const Claim& claim : listeners_[other].claims())
                    if (other != channel)
                        listeners_[channel].consider(claim);
            listeners_[channel].stop_waiting();
        }
        workers.for_each(due, [&](size_t channel) { listeners_[channel].go_on(); });
    }
}

void Control::collect_events()
{
    for (size_t channel = 0; channel < listeners_.size(); ++channel)
        queue_.add(channel, listeners_[channel].take_events());
}

void Control::judge(int64_t until, bool may_wait, Workers& workers)
{
    while (auto item = queue_.take(until, may_wait)) {
        Event& event = item->event;
        arbiter_.advance(std::min(event.time, now()));
        if (event.ended)
            end_burst(std::move(*item), workers);
        else
            arbiter_.note(event.sighting, std::move(event.report));
    }
    if (may_wait)
        arbiter_.advance(now());
    const std::vector<int64_t> needed = queue_.first_needed(listeners_.size());
    for (size_t channel = 0; channel < listeners_.size(); ++channel)
        listeners_[channel].forget_before(needed[channel]);
}

void Control::end_burst(BurstQueue::Item item, Workers& workers)
{
    Listener& listener = listeners_[item.channel];
    Sighting& seen = item.event.sighting;
    const auto& [burst, skipped, is_inner, claim] = *item.event.ended;
    if (skipped.size() == 0 && arbiter_.has_packet(seen))
        return;
    DecodedBurst decoded =
        combined(item, item.decoded.valid() ? workers.finish(item.decoded) : decode(item, burst));
    Packet& packet = decoded.packet;
    std::optional<BurstReport>& report = decoded.report;

    seen.fate = packet.crc_ok ? Fate::packet : Fate::crc_failure;
    seen.is_shed = !packet.crc_ok && options_.is_behind;
    if (packet.crc_ok)
        seen.payload = crc_after(0, packet.payload.data(), packet.payload.size()) | 1U;
    else if (report && span_of(burst).end > now())
        report->fate = Fate::unfinished;
    const bool is_wanted = packet.crc_ok || options_.keep_damaged;
    arbiter_.note(seen, std::move(report),
                  is_wanted ? std::optional(std::move(packet)) : std::nullopt);

    listener.search_again(overlap_of(skipped, decoded.unexplained), burst.origin, item.event.time);
    const auto [first, count] = around(item.channel);
    for (size_t channel = first; channel < first + count; ++channel) {
        if (claim)
            listeners_[channel].settle(*claim, decoded.unexplained);
        queue_.add(channel, listeners_[channel].take_events());
    }
}

/// On this thread and in order, since it depends on what has failed before.
DecodedBurst Control::combined(const BurstQueue::Item& item, DecodedBurst alone)
{
    if (!alone.extension)
        return alone;
    const Extension extension = *alone.extension;
    Burst burst = item.event.ended->burst;
    if (!alone.packet.crc_ok)
        burst.earlier = soft_buffer_.earlier_than(burst, extension);
    DecodedBurst decoded = burst.earlier.empty() ? std::move(alone) : decode(item, burst);
    if (decoded.packet.crc_ok)
        soft_buffer_.forget(burst, extension);
    else if (decoded.transmission)
        soft_buffer_.keep(burst, *decoded.extension, decoded.transmission);
    return decoded;
}

DecodedBurst Control::decode(const BurstQueue::Item& item, const Burst& burst)
{
    const SampleBuffer& samples = listeners_[item.channel].samples();
    if (!item.event.ended->is_inner)
        return read_payload(samples, burst, INFINITY, options_);
    Allowance& allowance = allowances_[item.channel];
    const double reserve = arbiter_.is_interrupted(item.event.sighting) ? reserved_work : 0;
    DecodedBurst decoded =
        read_payload(samples, burst, allowance.at(item.event.time) - reserve, options_);
    // Few bursts that overlap can be decoded, so successes bound their own work.
    if (!decoded.packet.crc_ok)
        allowance.spend(decoded.work);
    return decoded;
}

std::optional<int64_t> Control::busy_until() const
{
    int64_t latest = 0;
    for (const Listener& listener : listeners_)
        latest = std::max(latest, listener.busy_until());
    return latest > now() ? std::optional(latest) : std::nullopt;
}

} // namespace gr::noncoherent
