#include "checks.h"
#include "link/frame.h"
#include "link/pulse.h"

#include <gnuradio/noncoherent/link.h>
#include <gnuradio/noncoherent/phasor_block.h>

namespace gr::noncoherent {
namespace {

/// Chosen by benchmarks/default_modem.py.
Modem::sptr default_modem()
{
    PhasorBlock::Settings settings;
    settings.block_len = 32;
    settings.basis = "householder";
    return PhasorBlock::make(settings);
}

class LinkImpl final : public Link
{
public:
    explicit LinkImpl(Settings settings)
        : settings_(std::move(settings)),
          fec_(checked_choice<Fec>("fec", settings_.fec, {"none", "conv"})),
          sps_(checked_range("sps", settings_.sps, 2, 16)),
          shaping_(shaping_filter(sps_))
    {
        if (!settings_.modem)
            settings_.modem = default_modem();
        if (settings_.modem->is_differential() && settings_.modem->reference_len() == 0)
            refuse("a link needs a modem that sends its reference, not {}",
                   settings_.modem->text());
        if (settings_.modem->is_coherent())
            refuse("a link needs a modem that bears an unknown phase, not {:.80}",
                   settings_.modem->text());
        tag_ = modem_tag(*settings_.modem);
    }

    const Settings& settings() const override { return settings_; }
    size_t tx_antennas() const override
    {
        return settings_.single_antenna ? 1 : settings_.modem->tx_antennas();
    }

    std::vector<Samples> transmit(const uint8_t* payload, size_t size) const override
    {
        if (size > max_payload)
            refuse("a payload must be from 0 to {} bytes, not {}", max_payload, size);
        std::vector<Samples> antennas = symbols_of({fec_, size, tag_}, payload);
        if (settings_.single_antenna) {
            sum_into_first(outputs_at(antennas, 0), antennas[0].size());
            antennas.resize(1);
        }
        for (Samples& antenna : antennas)
            antenna = shaped(antenna);
        return antennas;
    }

private:
    std::vector<Samples> symbols_of(const Header& header, const uint8_t* payload) const
    {
        const Modem& modem = *settings_.modem;
        auto antennas = silence(modem.tx_antennas(), burst_symbols(header, modem));
        const Samples head = head_symbols(conv_encode(pack_header(header)), antennas.size());
        for (size_t n = 0; n < head.size(); ++n)
            antennas[n % antennas.size()][n] = head[n];

        Memory memory = modem.begin_transmission(outputs_at(antennas, head.size()));
        const Outputs body = outputs_at(antennas, head.size() + modem.reference_len());
        const size_t blocks = body_blocks(header, modem);
        modem.modulate(body_bits(header, payload, modem).data(), blocks, body, memory);
        for (gr_complex* antenna : body)
            flip_signs(modem, 0, blocks, antenna, antenna);
        return antennas;
    }

    Samples shaped(const Samples& symbols) const
    {
        // Symbol 0 peaks `pulse_reach` symbols into the burst, and the filter looks as far back.
        constexpr size_t lead = 2 * pulse_reach;
        const size_t periods = symbols.size() + 2 * pulse_reach + guard_symbols(symbols.size());
        Samples padded(lead + periods + kernels::overhang);
        std::copy(symbols.begin(), symbols.end(), padded.begin() + lead);

        const size_t count = periods * sps_;
        Samples samples(count + kernels::overhang);
        kernels::filter_at(shaping_, &padded[pulse_reach], 0,
                           kernels::to_fine(1 / static_cast<double>(sps_)), count, samples.data());
        samples.resize(count);
        return samples;
    }

    Settings settings_;
    Fec fec_;
    size_t sps_;
    kernels::FilterBank shaping_;
    uint32_t tag_;
};

} // namespace

Link::sptr Link::make(const Settings& settings) { return std::make_shared<LinkImpl>(settings); }

} // namespace gr::noncoherent
