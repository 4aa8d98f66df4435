// Queues PDUs, and writes each as a tagged burst.
#include "antennas.h"
#include "blocks/burst_source.h"
#include "blocks/drop_log.h"
#include "blocks/ports.h"
#include "checks.h"
#include "dsp/peak.h"
#include "link/lead_in.h"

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

/// The pairs of its metadata that have a name. It may be anything.
std::vector<pmt::pmt_t> tags_of(const pmt::pmt_t& pdu)
{
    std::vector<pmt::pmt_t> tags;
    for (auto rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const auto item = pmt::car(rest); pmt::is_pair(item) && pmt::is_symbol(pmt::car(item)))
            tags.push_back(item);
    return tags;
}

class packet_tx_impl final : public packet_tx, public BurstSource
{
public:
    packet_tx_impl(const Link::sptr& link, const std::string& length_tag, double peak, int lead_in)
        : gr::block(
              "packet_tx", io_signature::make(0, 0, 0), ports_of<gr_complex>(link->tx_antennas())),
          BurstSource(length_tag),
          link_(link),
          peak_(static_cast<float>(checked_range("peak", peak, 0.0, 1e6))),
          lead_in_(checked_range("lead_in", lead_in, 0, most_lead_in)),
          has_length_tag_(!length_tag.empty())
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
        const int written = write(noutput_items, outputs);
        has_paused_ = has_paused_ || (!is_writing() && waiting_.empty());
        return written;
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

    std::vector<Samples> scaled(std::vector<Samples> antennas) const
    {
        if (peak_ > 0)
            scale_to_peak(inputs_at(antennas, 0), antennas[0].size(), peak_,
                          outputs_at(antennas, 0));
        return antennas;
    }

    void send(const pmt::pmt_t& message)
    {
        size_t size = 0;
        const uint8_t* payload = pmt::u8vector_elements(pmt::cdr(message), size);
        const Link::sptr link = std::atomic_load(&link_);
        std::vector<Samples> burst = scaled(link->transmit(payload, size));
        const auto tags = tags_of(message);
        const bool is_timed = std::any_of(tags.begin(), tags.end(), [](const pmt::pmt_t& tag) {
            return pmt::eq(pmt::car(tag), pmt::mp("tx_time"));
        });
        if (lead_in_ > 0 && (std::exchange(has_paused_, false) || has_length_tag_ || is_timed)) {
            const std::vector<Samples> filler = scaled(lead_in(*link, lead_in_));
            for (size_t antenna = 0; antenna < burst.size(); ++antenna)
                burst[antenna].insert(burst[antenna].begin(), filler[antenna].begin(),
                                      filler[antenna].end());
        }
        start_burst(std::move(burst));
        for (const pmt::pmt_t& tag : tags)
            pass_on(pmt::car(tag), pmt::cdr(tag));
    }

    Link::sptr link_;
    float peak_;
    int lead_in_;
    bool has_length_tag_;
    bool has_paused_ = true;
    std::deque<pmt::pmt_t> waiting_;
    size_t queued_bytes_ = 0;
    DropLog overflow_{fmt::format("PDUs that found the queue at its limit of {} PDUs or {} bytes",
                                  most_queued_pdus,
                                  most_queued_bytes)};
    std::atomic<uint64_t> refused_ = 0;
};

} // namespace

packet_tx::sptr
packet_tx::make(const Link::sptr& link, const std::string& length_tag, double peak, int lead_in)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(checked_present("link", link), length_tag,
                                                     peak, lead_in);
}

} // namespace gr::noncoherent
