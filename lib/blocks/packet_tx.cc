// Queues PDUs, and writes each as a tagged burst.
#include "antennas.h"
#include "blocks/burst_source.h"
#include "blocks/drop_log.h"
#include "blocks/ports.h"
#include "checks.h"
#include "dsp/peak.h"

#include <gnuradio/noncoherent/packet_tx.h>

#include <atomic>
#include <deque>

namespace gr::noncoherent {
namespace {

/// The queue's limits: over an hour of air at 500 kBd, so only a sender that never waits meets
/// them. Short PDUs cost more memory than their bytes, hence the second.
constexpr size_t most_queued_bytes = 256'000'000;
constexpr size_t most_queued_pdus = 1'000'000;

size_t payload_size(const pmt::pmt_t& pdu) { return pmt::length(pmt::cdr(pdu)); }

class packet_tx_impl final : public packet_tx, public BurstSource
{
public:
    packet_tx_impl(const Link::sptr& link, std::string length_tag, double peak)
        : gr::block(
              "packet_tx", io_signature::make(0, 0, 0), ports_of<gr_complex>(link->tx_antennas())),
          BurstSource(std::move(length_tag)),
          link_(link),
          peak_(static_cast<float>(checked_range("peak", peak, 0.0, 1e6)))
    {
        // Without a handler the scheduler would drop messages from a long queue.
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& message) { enqueue(message); });
    }

    uint64_t sent() const override { return bursts_written(); }
    uint64_t refused() const override { return refused_; }

    void set_link(const Link::sptr& link) override
    {
        const size_t ports = output_signature()->max_streams();
        if (checked_present("link", link)->tx_antennas() != ports)
            refuse("the block was made for {} antennas, not {}", ports, link->tx_antennas());
        std::atomic_store(&link_, link);
    }

    bool stop() override
    {
        overflow_.flush(*d_logger);
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        if (!is_writing() && !waiting_.empty()) {
            send(waiting_.front());
            queued_bytes_ -= payload_size(waiting_.front());
            waiting_.pop_front();
        }
        return write(noutput_items, outputs);
    }

private:
    void enqueue(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            d_logger->error("not sent: a message must be a PDU of bytes");
        } else if (const size_t size = payload_size(message); size > Link::max_payload) {
            d_logger->error("not sent: a payload must be from 0 to {} bytes, not {}",
                            Link::max_payload, size);
        } else if (queued_bytes_ + size > most_queued_bytes ||
                   waiting_.size() == most_queued_pdus) {
            overflow_.add(1, *d_logger);
        } else {
            queued_bytes_ += size;
            waiting_.push_back(message);
            return;
        }
        ++refused_;
    }

    void send(const pmt::pmt_t& message)
    {
        size_t size = 0;
        const uint8_t* payload = pmt::u8vector_elements(pmt::cdr(message), size);
        std::vector<Samples> burst = std::atomic_load(&link_)->transmit(payload, size);
        if (peak_ > 0)
            scale_to_peak(inputs_at(burst, 0), burst[0].size(), peak_, outputs_at(burst, 0));
        start_burst(std::move(burst));
        for (auto rest = pmt::car(message); pmt::is_pair(rest); rest = pmt::cdr(rest))
            if (const auto item = pmt::car(rest);
                pmt::is_pair(item) && pmt::is_symbol(pmt::car(item)))
                pass_on(pmt::car(item), pmt::cdr(item));
    }

    Link::sptr link_;
    float peak_;
    std::deque<pmt::pmt_t> waiting_;
    size_t queued_bytes_ = 0;
    DropLog overflow_{fmt::format("PDUs that found the queue at its limit of {} PDUs or {} bytes",
                                  most_queued_pdus,
                                  most_queued_bytes)};
    std::atomic<uint64_t> refused_ = 0;
};

} // namespace

packet_tx::sptr packet_tx::make(const Link::sptr& link, const std::string& length_tag, double peak)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(checked_present("link", link), length_tag,
                                                     peak);
}

} // namespace gr::noncoherent
