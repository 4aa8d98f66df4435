// Runs the link's receiver on a stream, and publishes its packets and what it saw of each burst.
#include "antennas.h"
#include "blocks/draining_block.h"
#include "blocks/packet_pdu.h"
#include "blocks/ports.h"
#include "link/mismatch.h"

#include <gnuradio/noncoherent/packet_rx.h>

#include <mutex>
#include <set>

namespace gr::noncoherent {
namespace {

class packet_rx_impl final : public packet_rx, public DrainingBlock
{
public:
    packet_rx_impl(std::unique_ptr<Receiver> receiver,
                   Link::sptr link,
                   bool keep_damaged,
                   bool has_threads)
        : gr::block(
              "packet_rx", ports_of<gr_complex>(receiver->antennas()), io_signature::make(0, 0, 0)),
          receiver_(std::move(receiver)),
          link_(std::move(link)),
          keep_damaged_(keep_damaged),
          has_threads_(has_threads)
    {
        for (const auto& port : {port_, symbols_port_, measurements_port_})
            message_port_register_out(port);
        ask_for_long_buffers();
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        const auto is_connected = [&](const pmt::pmt_t& port) {
            return !pmt::is_null(message_subscribers(port));
        };
        ReportingReceiver::of(*receiver_)
            .inspect(is_connected(symbols_port_)        ? Inspecting::all_symbols
                     : is_connected(measurements_port_) ? Inspecting::symbols_of_failures
                                                        : Inspecting::nothing);
        return true;
    }

    bool stop() override
    {
        ask_for_long_buffers();
        return true;
    }

    Counters counters() const override
    {
        const std::lock_guard lock(mutex_);
        return counters_;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const size_t count = *std::min_element(ninput_items.begin(), ninput_items.end());
        publish(receiver_->push(advanced(as_inputs(inputs), held()), count - held()));
        if (at_end()) {
            publish(receiver_->flush());
            return WORK_DONE;
        }
        used(count);
        return 0;
    }

private:
    /// GNU Radio's usual buffers hold too few samples to share among threads. It gives a decimator
    /// twice its factor, but would also wait for that many samples, so the block poses as one only
    /// until it starts. That overrules a user's limit on the buffer, so one thread does without.
    void ask_for_long_buffers()
    {
        constexpr uint64_t buffer_samples = 1 << 16;
        if (has_threads_)
            set_relative_rate(1, buffer_samples / 2);
    }

    void publish(const std::vector<Packet>& packets)
    {
        const Counters now = receiver_->counters();
        if (const std::string complaint = mismatch(now, *link_);
            !complaint.empty() && complaints_.insert(complaint).second)
            d_logger->warn("{}", complaint);
        {
            const std::lock_guard lock(mutex_);
            counters_ = now;
        }
        for (const Packet& packet : packets)
            message_port_pub(port_, to_pdu(packet, keep_damaged_));
        for (const BurstReport& report : ReportingReceiver::of(*receiver_).take_reports())
            publish(report);
    }

    void publish(const BurstReport& report)
    {
        const pmt::pmt_t metadata = to_metadata(report);
        if (!report.symbols.empty())
            message_port_pub(symbols_port_, pmt::cons(metadata, to_pmt(report.symbols)));
        // A time sink draws each message alone, so each carries the history.
        constexpr size_t bursts_shown = 100;
        if (latest_snrs_.size() == bursts_shown)
            latest_snrs_.erase(latest_snrs_.begin());
        latest_snrs_.push_back(static_cast<float>(report.snr_db));
        message_port_pub(
            measurements_port_,
            pmt::cons(metadata, pmt::init_f32vector(latest_snrs_.size(), latest_snrs_)));
    }

    pmt::pmt_t port_ = pmt::mp("pdus");
    pmt::pmt_t symbols_port_ = pmt::mp("symbols");
    pmt::pmt_t measurements_port_ = pmt::mp("measurements");
    std::vector<float> latest_snrs_;
    std::unique_ptr<Receiver> receiver_;
    Link::sptr link_;
    bool keep_damaged_;
    bool has_threads_;
    /// Each is logged once.
    std::set<std::string> complaints_;
    mutable std::mutex mutex_;
    Counters counters_;
};

} // namespace

packet_rx::sptr packet_rx::make(const Link::sptr& link,
                                int rx_antennas,
                                const Search& search,
                                const Pace& pace,
                                bool keep_damaged)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(
        Receiver::make(link, rx_antennas, keep_damaged, search, pace), link, keep_damaged,
        pace.threads > 1);
}

} // namespace gr::noncoherent
