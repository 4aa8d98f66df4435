// A link's settings, and its transmitter: frame, modem and pulse shaping.
#include "checks.h"
#include "dsp/pulse.h"
#include "link/ends.h"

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
    LinkImpl(Settings settings, FrameFormats formats)
        : settings_(std::move(settings)),
          formats_(std::move(formats)),
          codec_(codec_named(settings_.fec)),
          sps_(checked_range("sps", settings_.sps, 2, 16)),
          shaping_(shaping_filter(sps_))
    {
        if (settings_.modem->is_differential() && settings_.modem->reference_len() == 0)
            refuse("a link needs a modem that sends its reference, not {}",
                   settings_.modem->text());
        if (settings_.modem->is_coherent())
            refuse("a link needs a modem that bears an unknown phase, not {:.80}",
                   settings_.modem->text());
        plan_for(0); // refuses a code that no format has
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
        std::vector<Samples> antennas = symbols_of(plan_for(size), payload);
        if (settings_.single_antenna) {
            sum_into_first(outputs_at(antennas, 0), antennas[0].size());
            antennas.resize(1);
        }
        for (Samples& antenna : antennas)
            antenna = shaped(antenna);
        return antennas;
    }

private:
    FramePlan plan_for(size_t payload_size) const
    {
        for (const auto& format : formats_)
            if (const auto plan = format->plan(codec_, payload_size))
                return *plan;
        refuse("no frame format has the code '{}'", settings_.fec);
    }

    static std::vector<Samples> symbols_of(const FramePlan& plan, const uint8_t* payload)
    {
        const FrameFormat& format = *plan.format;
        const Modem& modem = *plan.modem;
        auto antennas = silence(modem.tx_antennas(), plan.burst_symbols());
        const Samples training = format.training_symbols(plan);
        for (size_t n = 0; n < training.size(); ++n)
            antennas[n % antennas.size()][n] = training[n];

        Memory memory = modem.begin_transmission(outputs_at(antennas, training.size()));
        const Outputs blocks = outputs_at(antennas, training.size() + modem.reference_len());
        modem.modulate(format.encode_payload(plan, payload).data(), plan.blocks, blocks, memory);
        for (gr_complex* antenna : blocks)
            format.scramble_symbols(plan, 0, plan.blocks, antenna, antenna);
        return antennas;
    }

    Samples shaped(const Samples& symbols) const
    {
        // Symbol 0 peaks `pulse_reach` symbols into the burst, and the filter looks as far back.
        constexpr size_t lead = 2 * pulse_reach;
        const size_t guard = least_guard_symbols + clock_guard_symbols(symbols.size());
        const size_t periods = symbols.size() + 2 * pulse_reach + guard;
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
    FrameFormats formats_;
    const Codec& codec_;
    size_t sps_;
    kernels::FilterBank shaping_;
};

} // namespace

Link::sptr make_transmitter(const Link::Settings& settings, FrameFormats formats)
{
    return std::make_shared<LinkImpl>(settings, std::move(formats));
}

Link::sptr Link::make(const Settings& given)
{
    Settings settings = given;
    if (!settings.modem)
        settings.modem = default_modem();
    return make_transmitter(settings, frame_formats(settings.modem));
}

} // namespace gr::noncoherent
