// A receiver that searches in frequency: a listener for each channel of a filter bank.
#pragma once

#include "dsp/channeliser.h"
#include "link/listener.h"
#include "link/packet_merger.h"
#include "link/receiver_base.h"

namespace gr::noncoherent {

/// It has `side` channels to either side of the centre, and takes `sps` samples per symbol.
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
        drain_merger();
        padding_due_ += count;
    }

    /// The merger holds packets back for one round.
    void drain_merger()
    {
        for_each_listener([](Listener&, ptrdiff_t) {});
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

} // namespace gr::noncoherent
