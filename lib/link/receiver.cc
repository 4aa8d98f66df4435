// The receiver as users see it: its settings, its pace, and the band that it searches.
#include "checks.h"
#include "dsp/click_blanker.h"
#include "link/backlog.h"
#include "link/band.h"
#include "link/busy_clock.h"
#include "link/control.h"
#include "link/ends.h"
#include "link/reporting_receiver.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

std::vector<Channel> channels_of_search(size_t side)
{
    // Neighbours overlap by more than the error of a preamble's frequency.
    constexpr double reach = Channeliser::spacing / 2 + 0.01;
    const auto last = static_cast<ptrdiff_t>(side);
    const int64_t lag = side > 0 ? Channeliser::block_len : 0;
    std::vector<Channel> channels;
    for (ptrdiff_t index = -last; index <= last; ++index)
        channels.push_back({static_cast<double>(index) * Channeliser::spacing,
                            std::abs(index) == last ? 2 * reach : reach, lag});
    return channels;
}

class PacketReceiver final : public ReportingReceiver
{
public:
    /// Without `side`, the channels to either side of the centre, it takes the samples as they are.
    PacketReceiver(const Modem::sptr& modem,
                   size_t antennas,
                   bool keep_damaged,
                   std::optional<size_t> side,
                   double sps,
                   const Pace& pace)
        : antennas_(antennas),
          clicks_(antennas),
          control_(modem,
                   antennas,
                   {side ? Band::channel_sps : static_cast<size_t>(sps), keep_damaged},
                   side ? channels_of_search(*side) : std::vector<Channel>()),
          work_each_sample_(static_cast<double>(control_.channels() * control_.options().sps) /
                            sps),
          pace_(pace),
          backlog_(pace.live_rate)
    {
        if (side)
            band_.emplace(antennas, *side, sps);
    }

    size_t antennas() const override { return antennas_; }
    Counters counters() const override { return control_.arbiter().counters(); }
    void inspect(Inspecting detail) override { control_.options().inspecting = detail; }
    void leave_out(const std::string& attempt) override { control_.options().left_out = attempt; }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        const size_t batch = batch_samples();
        for (size_t done = 0; done < count; done += batch) {
            const size_t size = std::min(batch, count - done);
            control_.options().is_behind = backlog_.is_pressing();
            const auto work = [&] { receive(advanced(samples, done), size); };
            if (pace_.live_rate == 0)
                work();
            else
                backlog_.note(size, clock_.time(work));
        }
        return take_packets();
    }

    std::vector<Packet> flush() override
    {
        const kernels::FlushDenormals flush;
        control_.options().is_behind = false;
        Workers alone(1);
        clicks_.flush([&](const Inputs& clean, size_t count) { take(clean, count, alone); });
        if (band_)
            band_->flush([&](const auto& all, size_t count) { control_.take(all, count, alone); });
        control_.catch_up(alone);
        control_.flush(alone);
        return take_packets();
    }

    std::vector<BurstReport> take_reports() override
    {
        std::vector<BurstReport> reports = control_.arbiter().take_reports();
        for (BurstReport& report : reports) {
            const uint64_t end = input_index(report.start + report.length);
            to_input(report);
            report.length = end - report.start;
        }
        return reports;
    }

    std::optional<uint64_t> busy_until() const override
    {
        const auto end = control_.busy_until();
        return end ? std::optional(input_index(*end)) : std::nullopt;
    }

private:
    void receive(const Inputs& samples, size_t count)
    {
        const kernels::FlushDenormals flush;
        // Fewer seldom hold two bursts, and so do not repay a thread.
        constexpr double least_shared_samples = 1 << 14;
        const bool is_shared =
            static_cast<double>(count) * work_each_sample_ >= least_shared_samples;
        Workers workers(is_shared ? pace_.threads : 1);
        clicks_.pass(samples, count,
                     [&](const Inputs& clean, size_t size) { take(clean, size, workers); });
        control_.catch_up(workers);
    }

    void take(const Inputs& samples, size_t count, Workers& workers)
    {
        const auto listen = [&](const std::vector<Inputs>& channels, size_t size) {
            control_.take(channels, size, workers);
        };
        if (band_)
            band_->split(samples, count, listen);
        else
            listen({samples}, count);
    }

    /// Long batches keep threads busy, as they wait for each other at the end of one. Short ones
    /// let the effort follow the backlog, as it changes only there.
    size_t batch_samples() const
    {
        constexpr size_t live_batch = 1 << 14;
        constexpr size_t threaded_live_batch = 1 << 16;
        constexpr size_t offline_factor = 4;
        const size_t batch = pace_.threads > 1 ? threaded_live_batch : live_batch;
        return pace_.live_rate == 0 ? offline_factor * batch : batch;
    }

    std::vector<Packet> take_packets()
    {
        std::vector<Packet> packets = control_.arbiter().take_packets();
        for (Packet& packet : packets)
            to_input(packet);
        return packets;
    }

    uint64_t input_index(uint64_t index) const { return band_ ? band_->input_index(index) : index; }

    template <class Heard>
    void to_input(Heard& heard) const
    {
        heard.start = input_index(heard.start);
        heard.cfo = band_ ? band_->input_frequency(heard.cfo) : heard.cfo;
    }

    size_t antennas_;
    ClickBlanker clicks_;
    std::optional<Band> band_;
    Control control_;
    /// The listeners' samples for each of the input.
    double work_each_sample_;
    Pace pace_;
    Backlog backlog_;
    BusyClock clock_;
};

} // namespace

std::unique_ptr<Receiver> Receiver::make(const Link::sptr& link,
                                         int rx_antennas,
                                         bool keep_damaged,
                                         const Search& search,
                                         const Pace& pace)
{
    checked_range("threads", pace.threads, 1, Pace::most_threads);
    checked_range("live_rate", pace.live_rate, 0.0, 1e12);
    const Link::Settings& settings = checked_present("link", link)->settings();
    const Modem::sptr modem = own_modem(settings);
    const auto antennas = static_cast<size_t>(
        checked_range("rx_antennas", rx_antennas, 1, static_cast<int>(Modem::max_antennas)));
    const double sps =
        search.sps == 0 ? settings.sps : checked_range("sps", search.sps, 2.0, Search::most_sps);
    const double range =
        checked_range("search", search.range, 0.0, std::min(Search::widest_range, sps / 2));
    const auto side =
        static_cast<size_t>(std::max(std::ceil(range / Channeliser::spacing - 0.5), 0.0));
    const bool is_tuned = side == 0 && sps == settings.sps;
    return std::make_unique<PacketReceiver>(
        modem, antennas, keep_damaged, is_tuned ? std::nullopt : std::optional(side), sps, pace);
}

} // namespace gr::noncoherent
