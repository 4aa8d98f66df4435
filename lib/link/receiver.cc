// A receiver is one listener or, to search in frequency, one for each channel of a filter bank.
#include "checks.h"
#include "dsp/channeliser.h"
#include "link/backlog.h"
#include "link/busy_clock.h"
#include "link/ends.h"
#include "link/listener.h"
#include "link/packet_merger.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

class ReceiverBase : public ReportingReceiver
{
public:
    ReceiverBase(
        const Modem::sptr& modem, size_t sps, size_t antennas, bool keep_damaged, const Pace& pace)
        : station_(modem, sps, antennas, keep_damaged), pace_(pace), backlog_(pace.live_rate)
    {
    }

    size_t antennas() const override { return station_.antennas; }
    Counters counters() const override { return station_.tally.counters(); }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        const size_t batch = batch_samples();
        for (size_t done = 0; done < count; done += batch) {
            const size_t size = std::min(batch, count - done);
            station_.effort = backlog_.is_pressing() ? Effort::least : Effort::full;
            const auto work = [&] { listen(advanced(samples, done), size); };
            if (pace_.live_rate == 0)
                work();
            else
                backlog_.note(size, clock_.time(work));
        }
        return std::exchange(station_.packets, {});
    }

    std::vector<Packet> flush() override
    {
        station_.effort = Effort::full;
        finish();
        station_.log.advance(std::numeric_limits<int64_t>::max());
        return std::exchange(station_.packets, {});
    }

    void inspect(Inspecting detail) override { station_.inspecting = detail; }
    std::vector<BurstReport> take_reports() override { return station_.log.take(); }

protected:
    Station& station() { return station_; }
    size_t threads() const { return pace_.threads; }

private:
    virtual void listen(const Inputs& samples, size_t count) = 0;
    virtual void finish() = 0;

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

    Station station_;
    Pace pace_;
    Backlog backlog_;
    BusyClock clock_;
};

class TunedReceiver final : public ReceiverBase
{
public:
    using ReceiverBase::ReceiverBase;

private:
    void listen(const Inputs& samples, size_t count) override
    {
        // Fewer seldom hold two bursts, and so do not repay the copy and a thread.
        constexpr size_t least_shared_samples = 1 << 14;
        const auto push = [&] { listener_->push(samples, count); };
        if (threads() == 1 || count < least_shared_samples)
            return push();
        Listener before = *listener_;
        station().guess_ahead(threads(), push, [&] { listener_.emplace(std::move(before)); });
    }

    void finish() override { listener_->flush(); }

    std::optional<Listener> listener_{station()};
};

class SearchingReceiver final : public ReceiverBase
{
public:
    SearchingReceiver(const Modem::sptr& modem,
                      size_t antennas,
                      bool keep_damaged,
                      size_t side,
                      double sps,
                      const Pace& pace)
        : ReceiverBase(modem, channel_sps, antennas, keep_damaged, pace),
          side_(static_cast<ptrdiff_t>(side)),
          sps_(sps),
          latest_(antennas)
    {
        for (size_t antenna = 0; antenna < antennas; ++antenna)
            banks_.emplace_back(sps, side);
        // Neighbours overlap by more than the error of a preamble's frequency.
        constexpr double reach = Channeliser::spacing / 2 + 0.01;
        for (ptrdiff_t index = -side_; index <= side_; ++index)
            listeners_.emplace_back(station(),
                                    Channel{static_cast<double>(index) * Channeliser::spacing,
                                            std::abs(index) == side_ ? 2 * reach : reach,
                                            Channeliser::block_len});
    }

    std::vector<BurstReport> take_reports() override
    {
        std::vector<BurstReport> reports = ReceiverBase::take_reports();
        for (BurstReport& report : reports) {
            const uint64_t end = input_index(report.start + report.length);
            report.start = input_index(report.start);
            report.length = end - report.start;
            report.cfo = std::remainder(report.cfo, sps_);
        }
        return reports;
    }

private:
    static constexpr size_t channel_sps = Channeliser::output_sps;

    uint64_t input_index(uint64_t in_channel) const
    {
        const auto index = static_cast<uint64_t>(
            std::llround(static_cast<double>(in_channel) * sps_ / channel_sps));
        return index - std::min(index, padded_);
    }

    void listen(const Inputs& samples, size_t count) override
    {
        padded_ += std::exchange(padding_due_, 0);
        // Keeps what waits in the banks small.
        constexpr size_t slice_samples = 16384;
        for (size_t done = 0; done < count; done += slice_samples) {
            const size_t slice = std::min(slice_samples, count - done);
            for (size_t antenna = 0; antenna < antennas(); ++antenna) {
                banks_[antenna].append(samples[antenna] + done, slice);
                remember(samples[antenna] + done, slice, latest_[antenna]);
            }
            while (next_block())
                for_each_listener([&](Listener& listener, ptrdiff_t index) {
                    Inputs channel;
                    for (Channeliser& bank : banks_)
                        channel.push_back(bank.channel(index));
                    listener.push(channel, Channeliser::block_len);
                });
        }
    }

    void finish() override
    {
        // The latest samples, backwards, keep the DC and the noise going, and hold no burst.
        const size_t count = banks_.front().delay();
        std::vector<Samples> padding = silence(antennas(), count);
        for (size_t antenna = 0; antenna < antennas(); ++antenna)
            std::copy_n(latest_[antenna].rbegin(), std::min(count, latest_[antenna].size()),
                        padding[antenna].begin());
        listen(inputs_at(padding, 0), count);
        for_each_listener([](Listener& listener, ptrdiff_t) { listener.flush(); });
        for_each_listener([](Listener&, ptrdiff_t) {}); // brings out what the merger holds
        padding_due_ += count;
    }

    void remember(const gr_complex* samples, size_t count, Samples& latest) const
    {
        const size_t needed = banks_.front().delay();
        latest.insert(latest.end(), samples + count - std::min(count, needed), samples + count);
        if (latest.size() > 2 * needed)
            latest.erase(latest.begin(), latest.end() - static_cast<ptrdiff_t>(needed));
    }

    bool next_block()
    {
        bool is_ready = false;
        for (Channeliser& bank : banks_)
            is_ready = bank.next_block();
        return is_ready;
    }

    /// Puts the packets that come of it in the order, and at the indices, of the input.
    template <class Work>
    void for_each_listener(Work work)
    {
        std::vector<Packet> packets = std::exchange(station().packets, {});
        for (ptrdiff_t index = -side_; index <= side_; ++index)
            work(listeners_[index + side_], index);
        for (Packet& packet : merger_.merge(std::move(station().packets))) {
            packet.start = input_index(packet.start);
            packet.cfo = std::remainder(packet.cfo, sps_);
            packets.push_back(std::move(packet));
        }
        station().packets = std::move(packets);
    }

    ptrdiff_t side_;
    double sps_;
    std::vector<Channeliser> banks_;
    std::deque<Listener> listeners_;
    PacketMerger merger_{2 * echo_reach * channel_sps};
    std::vector<Samples> latest_;
    /// Padding that flushes have added to the stream. That of the latest waits in `padding_due_`
    /// until more samples arrive.
    uint64_t padded_ = 0;
    uint64_t padding_due_ = 0;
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
    const auto antennas = static_cast<size_t>(checked_range(
        "rx_antennas", rx_antennas, 1, static_cast<int>(SpaceTimeModem::max_antennas)));
    const double sps =
        search.sps == 0 ? settings.sps : checked_range("sps", search.sps, 2.0, Search::most_sps);
    const double range =
        checked_range("search", search.range, 0.0, std::min(Search::widest_range, sps / 2));
    const auto side =
        static_cast<size_t>(std::max(std::ceil(range / Channeliser::spacing - 0.5), 0.0));
    if (side == 0 && sps == settings.sps)
        return std::make_unique<TunedReceiver>(modem, settings.sps, antennas, keep_damaged, pace);
    return std::make_unique<SearchingReceiver>(modem, antennas, keep_damaged, side, sps, pace);
}

} // namespace gr::noncoherent
