// Runs the symbol link's receiver on a stream, and writes each burst's symbols with their tags.
#include "antennas.h"
#include "blocks/burst_tag.h"
#include "blocks/draining_block.h"
#include "blocks/drop_log.h"
#include "blocks/ports.h"

#include <gnuradio/noncoherent/symbol_rx.h>

#include <atomic>
#include <deque>

namespace gr::noncoherent {
namespace {

class symbol_rx_impl final : public symbol_rx, public DrainingBlock
{
public:
    symbol_rx_impl(std::unique_ptr<SymbolReceiver> receiver,
                   const SymbolLink& link,
                   Removal removal)
        : gr::block("symbol_rx",
                    ports_of<gr_complex>(receiver->antennas()),
                    ports_of<gr_complex>(receiver->antennas())),
          receiver_(std::move(receiver)),
          removal_(removal)
    {
        set_relative_rate(1, link.settings().sps);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_removal(Removal removal) override { removal_ = removal; }
    uint64_t broken() const override { return broken_; }

    bool stop() override
    {
        broken_log_.flush(*d_logger);
        return true;
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        DrainingBlock::forecast(noutput_items, required);
        if (!waiting_.empty())
            std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (waiting_.empty() && !has_ended_)
            take(as_inputs(inputs), *std::min_element(ninput_items.begin(), ninput_items.end()));
        if (waiting_.empty())
            return has_ended_ ? WORK_DONE : 0;

        const SymbolBurst& burst = waiting_.front();
        if (written_ == 0)
            tag(burst);
        const size_t count = std::min<size_t>(noutput_items, burst.symbols[0].size() - written_);
        for (size_t antenna = 0; antenna < outputs.size(); ++antenna)
            std::copy_n(&burst.symbols[antenna][written_], count,
                        static_cast<gr_complex*>(outputs[antenna]));
        written_ += count;
        if (written_ == burst.symbols[0].size()) {
            waiting_.pop_front();
            written_ = 0;
        }
        return static_cast<int>(count);
    }

private:
    void take(const Inputs& samples, size_t count)
    {
        receiver_->set_removal(removal_);
        keep(receiver_->push(advanced(samples, held()), count - held()));
        has_ended_ = at_end();
        used(count);
        if (const uint64_t fresh = receiver_->broken() - broken_; fresh > 0) {
            broken_ += fresh;
            broken_log_.add(fresh, *d_logger);
        }
        if (has_ended_)
            keep(receiver_->flush());
        if (!has_complained_ && !receiver_->mismatch().empty()) {
            has_complained_ = true;
            d_logger->error("{}", receiver_->mismatch());
        }
    }

    void keep(std::vector<SymbolBurst> bursts)
    {
        std::move(bursts.begin(), bursts.end(), std::back_inserter(waiting_));
    }

    void tag(const SymbolBurst& burst)
    {
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            for (unsigned port = 0; port < burst.symbols.size(); ++port)
                add_item_tag(port, nitems_written(port), pmt::mp(key), value, alias_pmt());
        };
        add(symbol_burst_tag, pmt::from_long(burst.number));
        add("start", pmt::from_long(burst.start));
        add("cfo", pmt::from_double(burst.cfo));
        add("dc", pmt::from_complex(burst.dc));
        add("amplitude", pmt::from_double(burst.amplitude));
        add("inverse_amplitude", pmt::from_double(1 / burst.amplitude));
        add("snr_db", pmt::from_double(burst.snr_db));
    }

    std::unique_ptr<SymbolReceiver> receiver_;
    std::atomic<Removal> removal_;
    std::deque<SymbolBurst> waiting_;
    size_t written_ = 0;
    bool has_ended_ = false;
    bool has_complained_ = false;
    std::atomic<uint64_t> broken_ = 0;
    DropLog broken_log_{"bursts that broke off, as when a radio loses samples"};
};

} // namespace

symbol_rx::sptr symbol_rx::make(const SymbolLink::sptr& link, int rx_antennas, Removal removal)
{
    auto receiver = SymbolReceiver::make(link, rx_antennas, removal);
    return gnuradio::make_block_sptr<symbol_rx_impl>(std::move(receiver), *link, removal);
}

} // namespace gr::noncoherent
