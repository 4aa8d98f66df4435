// Puts a DpskStream between the scheduler's ports.
#include "blocks/draining_block.h"
#include "blocks/ports.h"
#include "blocks/sighting_tags.h"
#include "checks.h"
#include "continuous/dpsk_stream.h"
#include "numbers.h"

#include <gnuradio/noncoherent/dpsk_receiver.h>

namespace gr::noncoherent {
namespace {

io_signature::sptr bits_and_soft_symbols(const Dpsk& modem)
{
    if (modem.settings().order > 2)
        return ports_of<uint8_t>(1);
    return io_signature::makev(1, 2, {sizeof(uint8_t), sizeof(float)});
}

class dpsk_receiver_impl final : public dpsk_receiver, public DrainingBlock
{
public:
    dpsk_receiver_impl(const Dpsk::sptr& modem,
                       double samp_rate,
                       double baud,
                       double carrier,
                       bool real,
                       int padding)
        : gr::block("dpsk_receiver",
                    real ? ports_of<float>(1) : ports_of<gr_complex>(1),
                    bits_and_soft_symbols(*modem)),
          stream_(modem, samp_rate, baud, carrier, real),
          bits_per_symbol_(floor_log2(modem->settings().order)),
          real_(real),
          padding_(checked_range("padding", padding, 0, 1'000'000))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        DrainingBlock::forecast(noutput_items, required);
        if (sent_ < waiting_.bits.size())
            required[0] = 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (sent_ == waiting_.bits.size() && !ended_)
            take(inputs[0], ninput_items[0]);
        const size_t count = std::min<size_t>(noutput_items, waiting_.bits.size() - sent_);
        std::copy_n(waiting_.bits.data() + sent_, count, static_cast<uint8_t*>(outputs[0]));
        if (outputs.size() > 1)
            std::copy_n(waiting_.soft.data() + sent_, count, static_cast<float*>(outputs[1]));
        sent_ += count;
        tag_sightings(outputs.size(), nitems_written(0) + count);
        return count == 0 && ended_ ? WORK_DONE : static_cast<int>(count);
    }

private:
    void take(const void* input, size_t count)
    {
        const auto* audio = static_cast<const float*>(input);
        const Samples widened = real_ ? Samples(audio, audio + count) : Samples();
        const gr_complex* samples = real_ ? widened.data() : static_cast<const gr_complex*>(input);
        waiting_ = {};
        sent_ = 0;
        keep(stream_.push(samples + held(), count - held()));
        ended_ = at_end();
        used(count);
        if (ended_) {
            keep(stream_.flush());
            keep({std::vector<uint8_t>(padding_), std::vector<float>(padding_), {}});
        }
    }

    void keep(const DpskStream::Output& more)
    {
        waiting_.bits.insert(waiting_.bits.end(), more.bits.begin(), more.bits.end());
        waiting_.soft.insert(waiting_.soft.end(), more.soft.begin(), more.soft.end());
        untagged_.insert(untagged_.end(), more.sightings.begin(), more.sightings.end());
    }

    void tag_sightings(size_t ports, uint64_t end)
    {
        while (!untagged_.empty() && untagged_.front().symbol * bits_per_symbol_ < end) {
            const PskSighting& sighting = untagged_.front();
            for (unsigned port = 0; port < ports; ++port) {
                const uint64_t position = sighting.symbol * bits_per_symbol_;
                add_item_tag(port, position, carrier_key(), pmt::from_double(sighting.carrier_hz));
                add_item_tag(port, position, baud_key(), pmt::from_double(sighting.baud));
            }
            untagged_.pop_front();
        }
    }

    DpskStream stream_;
    size_t bits_per_symbol_;
    bool real_;
    size_t padding_;
    DpskStream::Output waiting_;
    size_t sent_ = 0;
    std::deque<PskSighting> untagged_;
    bool ended_ = false;
};

} // namespace

dpsk_receiver::sptr dpsk_receiver::make(
    const Dpsk::sptr& modem, double samp_rate, double baud, double carrier, bool real, int padding)
{
    return gnuradio::make_block_sptr<dpsk_receiver_impl>(checked_present("modem", modem), samp_rate,
                                                         baud, carrier, real, padding);
}

} // namespace gr::noncoherent
