// Gathers symbols into bursts, and writes each with its tags.
#include "blocks/burst_source.h"
#include "blocks/burst_tag.h"
#include "blocks/draining_block.h"
#include "blocks/ports.h"
#include "checks.h"
#include "kernels/stream.h"
#include "numbers.h"

#include <gnuradio/noncoherent/symbol_tx.h>

#include <optional>

namespace gr::noncoherent {
namespace {

float checked_amplitude(double amplitude)
{
    return static_cast<float>(checked_range("amplitude", amplitude, 0.0, 1e6));
}

class symbol_tx_impl final : public symbol_tx, public BurstSource, public DrainingBlock
{
public:
    symbol_tx_impl(const SymbolLink::sptr& link, std::string length_tag, double amplitude)
        : gr::block("symbol_tx",
                    ports_of<gr_complex>(link->settings().tx_antennas),
                    ports_of<gr_complex>(link->settings().tx_antennas)),
          BurstSource(std::move(length_tag)),
          link_(link),
          length_(link->settings().length),
          amplitude_(checked_amplitude(amplitude)),
          symbols_(silence(link->settings().tx_antennas, length_))
    {
        set_relative_rate(link->burst_len(), length_);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_amplitude(double amplitude) override { amplitude_ = checked_amplitude(amplitude); }
    uint64_t sent() const override { return bursts_written(); }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        DrainingBlock::forecast(noutput_items, required);
        if (is_writing())
            std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (!is_writing()) {
            const size_t count = *std::min_element(ninput_items.begin(), ninput_items.end());
            if (count > held())
                gather(as_inputs(inputs), count);
            else if (at_end() && filled_ > 0)
                send();
            else if (at_end())
                return WORK_DONE;
        }
        return write(noutput_items, outputs);
    }

private:
    /// Takes symbols up to the end of this burst, and sends it if that is reached.
    void gather(const Inputs& inputs, size_t available)
    {
        const size_t first = held();
        const uint64_t origin = nitems_read(0) + first;
        if (filled_ > 0 && !burst_tags(origin, origin + 1).empty()) {
            send();
            return;
        }
        uint64_t end = origin + std::min(available - first, length_ - filled_);
        for (const tag_t& tag : burst_tags(origin, end)) {
            if (tag.offset == origin)
                start_at(tag);
            else
                end = std::min(end, tag.offset);
        }
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, origin, end);
        tags_.insert(tags_.end(), tags.begin(), tags.end());

        const size_t count = end - origin;
        for (size_t antenna = 0; antenna < symbols_.size(); ++antenna)
            kernels::copy_finite(inputs[antenna] + first, count, static_cast<float>(largest_sample),
                                 &symbols_[antenna][filled_]);
        filled_ += count;
        used(first + count);
        if (filled_ == length_)
            send();
    }

    std::vector<tag_t> burst_tags(uint64_t begin, uint64_t end)
    {
        std::vector<tag_t> all;
        for (unsigned port = 0; port < symbols_.size(); ++port) {
            std::vector<tag_t> tags;
            get_tags_in_range(tags, port, begin, end, burst_key_);
            all.insert(all.end(), tags.begin(), tags.end());
        }
        return all;
    }

    void start_at(const tag_t& tag)
    {
        if (pmt::is_integer(tag.value) || pmt::is_uint64(tag.value))
            number_ = static_cast<uint32_t>(pmt::is_uint64(tag.value) ? pmt::to_uint64(tag.value)
                                                                      : pmt::to_long(tag.value));
        const uint64_t distance = tag.offset - last_start_.value_or(tag.offset);
        last_start_ = tag.offset;
        if (distance > length_ && !std::exchange(has_complained_, true))
            d_logger->error("the bursts that come in have {} symbols, but the link's length is {}; "
                            "send fewer bits in a burst, or raise the length",
                            distance, length_);
    }

    void send()
    {
        for (Samples& antenna : symbols_)
            std::fill(antenna.begin() + static_cast<ptrdiff_t>(filled_), antenna.end(), 0);
        std::vector<Samples> burst = link_->transmit(inputs_at(symbols_, 0), number_++);
        const float amplitude = amplitude_;
        for (Samples& antenna : burst)
            for (gr_complex& sample : antenna)
                sample *= amplitude;
        start_burst(std::move(burst));
        for (const tag_t& tag : std::exchange(tags_, {}))
            pass_on(tag.key, tag.value);
        filled_ = 0;
    }

    SymbolLink::sptr link_;
    size_t length_;
    std::atomic<float> amplitude_;
    pmt::pmt_t burst_key_ = pmt::mp(symbol_burst_tag);

    /// The burst that is being gathered.
    std::vector<Samples> symbols_;
    size_t filled_ = 0;
    std::vector<tag_t> tags_;
    uint32_t number_ = 0;

    std::optional<uint64_t> last_start_;
    bool has_complained_ = false;
};

} // namespace

symbol_tx::sptr
symbol_tx::make(const SymbolLink::sptr& link, const std::string& length_tag, double amplitude)
{
    return gnuradio::make_block_sptr<symbol_tx_impl>(checked_present("link", link), length_tag,
                                                     amplitude);
}

} // namespace gr::noncoherent
