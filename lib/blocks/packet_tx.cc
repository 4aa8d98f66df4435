// Queues PDUs, and writes each as a tagged burst.
#include "antennas.h"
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

class packet_tx_impl final : public packet_tx
{
public:
    packet_tx_impl(const Link::sptr& link, std::string length_tag, double peak)
        : gr::block(
              "packet_tx", io_signature::make(0, 0, 0), ports_of<gr_complex>(link->tx_antennas())),
          link_(link),
          length_tag_(std::move(length_tag)),
          peak_(static_cast<float>(checked_range("peak", peak, 0.0, 1e6)))
    {
        // Without a handler the scheduler would drop messages from a long queue.
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& message) { enqueue(message); });
    }

    uint64_t sent() const override { return sent_; }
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
        if (burst_.empty() && !waiting_.empty()) {
            start_burst(waiting_.front());
            queued_bytes_ -= payload_size(waiting_.front());
            waiting_.pop_front();
        }
        if (burst_.empty())
            return 0;

        const size_t count = std::min<size_t>(noutput_items, burst_[0].size() - written_);
        for (size_t antenna = 0; antenna < burst_.size(); ++antenna)
            std::copy_n(&burst_[antenna][written_], count,
                        static_cast<gr_complex*>(outputs[antenna]));
        written_ += count;
        if (written_ == burst_[0].size()) {
            if (length_tag_.empty())
                tag(count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
            burst_.clear();
            ++sent_;
        }
        return static_cast<int>(count);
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

    void start_burst(const pmt::pmt_t& message)
    {
        size_t size = 0;
        const uint8_t* payload = pmt::u8vector_elements(pmt::cdr(message), size);
        burst_ = std::atomic_load(&link_)->transmit(payload, size);
        if (peak_ > 0)
            scale_to_peak(inputs_at(burst_, 0), burst_[0].size(), peak_, outputs_at(burst_, 0));
        written_ = 0;
        if (length_tag_.empty())
            tag(0, pmt::mp("tx_sob"), pmt::PMT_T);
        else
            tag(0, pmt::mp(length_tag_), pmt::from_long(static_cast<long>(burst_[0].size())));
        for (auto rest = pmt::car(message); pmt::is_pair(rest); rest = pmt::cdr(rest))
            if (const auto item = pmt::car(rest); pmt::is_pair(item) &&
                                                  pmt::is_symbol(pmt::car(item)) &&
                                                  !marks_bursts(pmt::car(item)))
                tag(0, pmt::car(item), pmt::cdr(item));
    }

    /// Such a key in the metadata describes some earlier burst, and would mislead a radio.
    bool marks_bursts(const pmt::pmt_t& key) const
    {
        return pmt::eq(key, pmt::mp("tx_sob")) || pmt::eq(key, pmt::mp("tx_eob")) ||
               pmt::eq(key, pmt::mp(length_tag_));
    }

    void tag(size_t place, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (unsigned port = 0; port < burst_.size(); ++port)
            add_item_tag(port, nitems_written(port) + place, key, value, alias_pmt());
    }

    Link::sptr link_;
    std::string length_tag_;
    float peak_;
    std::deque<pmt::pmt_t> waiting_;
    size_t queued_bytes_ = 0;
    DropLog overflow_{fmt::format("PDUs that found the queue at its limit of {} PDUs or {} bytes",
                                  most_queued_pdus,
                                  most_queued_bytes)};
    std::vector<Samples> burst_;
    size_t written_ = 0;
    std::atomic<uint64_t> sent_ = 0;
    std::atomic<uint64_t> refused_ = 0;
};

} // namespace

packet_tx::sptr packet_tx::make(const Link::sptr& link, const std::string& length_tag, double peak)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(checked_present("link", link), length_tag,
                                                     peak);
}

} // namespace gr::noncoherent
