// Runs the link's receiver on a stream, and publishes its packets.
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
    packet_rx_impl(std::unique_ptr<Receiver> receiver, Link::sptr link)
        : gr::block(
              "packet_rx", ports_of<gr_complex>(receiver->antennas()), io_signature::make(0, 0, 0)),
          receiver_(std::move(receiver)),
          link_(std::move(link))
    {
        message_port_register_out(port_);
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
            message_port_pub(port_, to_pdu(packet));
    }

    pmt::pmt_t port_ = pmt::mp("pdus");
    std::unique_ptr<Receiver> receiver_;
    Link::sptr link_;
    /// Each is logged once.
    std::set<std::string> complaints_;
    mutable std::mutex mutex_;
    Counters counters_;
};

} // namespace

packet_rx::sptr packet_rx::make(const Link::sptr& link, int rx_antennas, const Search& search)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(
        Receiver::make(link, rx_antennas, false, search), link);
}

} // namespace gr::noncoherent
