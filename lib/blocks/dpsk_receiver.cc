// Joins blind synchronisation and a DPSK modem on a stream.
#include "blocks/draining_block.h"
#include "blocks/ports.h"
#include "checks.h"
#include "continuous/symbol_stream.h"
#include "numbers.h"

#include <gnuradio/noncoherent/dpsk_receiver.h>

namespace gr::noncoherent {
namespace {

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
                    ports_of<uint8_t>(1)),
          modem_(modem),
          stream_(modem->settings().order, samp_rate, baud, carrier),
          real_(real),
          padding_(checked_range("padding", padding, 0, 1'000'000))
    {
        if (real && std::abs(carrier) < baud / 2)
            refuse("the carrier of real audio must be at least half the baud rate, {} Hz, not {}",
                   baud / 2, carrier);
        const gr_complex silence;
        memory_ = modem->begin_reception({&silence});
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        DrainingBlock::forecast(noutput_items, required);
        if (!bits_.empty())
            required[0] = 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (bits_.empty() && !ended_)
            take(inputs[0], ninput_items[0]);
        const size_t count = std::min<size_t>(noutput_items, bits_.size());
        std::copy_n(bits_.begin(), count, static_cast<uint8_t*>(outputs[0]));
        bits_.erase(bits_.begin(), bits_.begin() + static_cast<ptrdiff_t>(count));
        return count == 0 && ended_ ? WORK_DONE : static_cast<int>(count);
    }

private:
    void take(const void* input, size_t count)
    {
        const auto* audio = static_cast<const float*>(input);
        const Samples widened = real_ ? Samples(audio, audio + count) : Samples();
        const gr_complex* samples = real_ ? widened.data() : static_cast<const gr_complex*>(input);
        stream_.push(samples + held(), count - held(), symbols_);
        ended_ = at_end();
        used(count);
        if (ended_) {
            stream_.flush(symbols_);
            symbols_.resize(round_up(symbols_.size(), modem_->block_len()));
        }

        const size_t blocks = symbols_.size() / modem_->block_len();
        bits_.resize(blocks * modem_->bits_per_block() + (ended_ ? padding_ : 0));
        modem_->demodulate({symbols_.data()}, blocks, bits_.data(), memory_);
        symbols_.erase(symbols_.begin(),
                       symbols_.begin() + static_cast<ptrdiff_t>(blocks * modem_->block_len()));
    }

    Dpsk::sptr modem_;
    SymbolStream stream_;
    bool real_;
    size_t padding_;
    Memory memory_;
    Samples symbols_;
    std::vector<uint8_t> bits_;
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
