// A receiver is one listener or, to search in frequency, one for each channel of a filter bank.
#include "checks.h"
#include "dsp/channeliser.h"
#include "link/ends.h"
#include "link/listener.h"
#include "link/packet_merger.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

class ReceiverBase : public Receiver
{
public:
    ReceiverBase(const Modem::sptr& modem, size_t sps, size_t antennas, bool keep_damaged)
        : station_(modem, sps, antennas, keep_damaged)
    {
    }

    size_t antennas() const override { return station_.antennas; }
    Counters counters() const override { return station_.tally.counters(); }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        listen(samples, count);
        return std::exchange(station_.packets, {});
    }

    std::vector<Packet> flush() override
    {
        finish();
        return std::exchange(station_.packets, {});
    }

protected:
    Station& station() { return station_; }

private:
    virtual void listen(const Inputs& samples, size_t count) = 0;
    virtual void finish() = 0;

    Station station_;
};

class TunedReceiver final : public ReceiverBase
{
public:
    using ReceiverBase::ReceiverBase;

private:
    void listen(const Inputs& samples, size_t count) override { listener_.push(samples, count); }
    void finish() override { listener_.flush(); }

    Listener listener_{station()};
};

class SearchingReceiver final : public ReceiverBase
{
public:
    SearchingReceiver(
        const Modem::sptr& modem, size_t antennas, bool keep_damaged, size_t side, double sps)
        : ReceiverBase(modem, channel_sps, antennas, keep_damaged),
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

private:
    static constexpr size_t channel_sps = 2;

    void listen(const Inputs& samples, size_t count) override
    {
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
        padded_ += count;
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
            const auto start = static_cast<uint64_t>(
                std::llround(static_cast<double>(packet.start) * sps_ / channel_sps));
            packet.start = start - std::min(start, padded_);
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
    /// Samples that flushes have put into the stream.
    uint64_t padded_ = 0;
};

} // namespace

std::unique_ptr<Receiver>
Receiver::make(const Link::sptr& link, int rx_antennas, bool keep_damaged, const Search& search)
{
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
        return std::make_unique<TunedReceiver>(modem, settings.sps, antennas, keep_damaged);
    return std::make_unique<SearchingReceiver>(modem, antennas, keep_damaged, side, sps);
}

} // namespace gr::noncoherent
