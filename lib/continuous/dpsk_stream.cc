// Joins blind synchronisation and a DPSK modem.
#include "continuous/dpsk_stream.h"

#include "checks.h"
#include "numbers.h"

namespace gr::noncoherent {

DpskStream::DpskStream(Dpsk::sptr modem, double samp_rate, double baud, double hint, bool is_real)
    : modem_(checked_present("modem", std::move(modem))),
      stream_(modem_->settings().order, samp_rate, baud, hint, is_real)
{
    const gr_complex silence;
    memory_ = modem_->begin_reception({&silence});
}

DpskStream::Output DpskStream::push(const gr_complex* samples, size_t count)
{
    stream_.push(samples, count, waiting_);
    return detect();
}

DpskStream::Output DpskStream::flush()
{
    stream_.flush(waiting_);
    waiting_.symbols.resize(round_up(waiting_.symbols.size(), modem_->block_len()));
    waiting_.in_phase.resize(waiting_.symbols.size());
    return detect();
}

DpskStream::Output DpskStream::detect()
{
    auto& [symbols, in_phase, sightings] = waiting_;
    const size_t blocks = symbols.size() / modem_->block_len();
    const auto used = static_cast<ptrdiff_t>(blocks * modem_->block_len());
    Output output{
        std::vector<uint8_t>(blocks * modem_->bits_per_block()), {}, std::exchange(sightings, {})};
    modem_->demodulate({symbols.data()}, blocks, output.bits.data(), memory_);
    if (modem_->settings().order == 2)
        output.soft.assign(in_phase.begin(), in_phase.begin() + used);
    symbols.erase(symbols.begin(), symbols.begin() + used);
    in_phase.erase(in_phase.begin(), in_phase.begin() + used);
    return output;
}

} // namespace gr::noncoherent
