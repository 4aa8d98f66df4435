// Runs a modem's modulator on a stream.
#include "antennas.h"
#include "blocks/block_stream.h"
#include "blocks/ports.h"
#include "checks.h"

#include <gnuradio/noncoherent/modulator.h>

namespace gr::noncoherent {
namespace {

class modulator_impl final : public modulator, public BlockStream
{
public:
    modulator_impl(const Modem::sptr& modem, const std::string& align_tag)
        : gr::block("modulator", ports_of<uint8_t>(1), ports_of<gr_complex>(modem->tx_antennas())),
          BlockStream({0, modem->bits_per_block()},
                      std::vector<Lengths>(modem->tx_antennas(),
                                           {modem->reference_len(), modem->block_len()}),
                      Unfinished::pad,
                      align_tag),
          modem_(modem)
    {
        writes_ = samples_of(*modem);
    }

private:
    void process(const gr_vector_const_void_star& inputs,
                 const gr_vector_void_star& outputs,
                 size_t blocks,
                 bool first) override
    {
        Outputs samples = as_outputs(outputs);
        if (first) {
            memory_ = modem_->begin_transmission(samples);
            samples = advanced(samples, modem_->reference_len());
        }
        modem_->modulate(static_cast<const uint8_t*>(inputs[0]), blocks, samples, memory_);
    }

    Modem::sptr modem_;
    Memory memory_;
};

} // namespace

modulator::sptr modulator::make(const Modem::sptr& modem, const std::string& align_tag)
{
    return gnuradio::make_block_sptr<modulator_impl>(checked_present("modem", modem), align_tag);
}

} // namespace gr::noncoherent
