// A link's settings, and its transmitter: frame, modem and pulse shaping.
#include "checks.h"
#include "dsp/pulse.h"
#include "fec/ldpc/code_block.h"
#include "link/ends.h"
#include "link/frame/payload.h"

#include <gnuradio/noncoherent/phasor_block.h>

namespace gr::noncoherent {
namespace {

/// Chosen by benchmarks/default_modem.py.
Modem::sptr default_modem()
{
    static const Modem::sptr modem = [] {
        PhasorBlock::Settings settings;
        settings.block_len = 32;
        settings.basis = "householder";
        return PhasorBlock::make(settings);
    }();
    return modem;
}

/// With the modem and the code that are meant.
Link::Settings completed(Link::Settings settings)
{
    if (settings.tx_antennas == 2 && settings.mode.empty() && !settings.modem &&
        settings.fec == Link::Settings().fec)
        settings.mode = "standard";
    if (settings.mode.empty()) {
        settings.modem = own_modem(settings);
        const size_t own = settings.single_antenna ? 1 : settings.modem->tx_antennas();
        if (settings.tx_antennas != 0 && settings.tx_antennas != static_cast<int>(own))
            refuse("tx_antennas must be {} for this modem, not {}; any mode, such as '4psk-1/2', "
                   "can be sent from 2",
                   own, settings.tx_antennas);
        return settings;
    }
    const Mode& mode = mode_named(settings.mode);
    if (settings.tx_antennas != 0 &&
        checked_range("tx_antennas", settings.tx_antennas, 1, 2) == 2) {
        if (settings.single_antenna)
            refuse("single_antenna is for a space-time modem, and cannot go with tx_antennas=2");
        settings.mode = mode.full_name;
    }
    if (settings.modem && settings.modem->text() != mode.modem->text())
        refuse("mode '{}' has a modem of its own, and cannot take {:.80}; give a mode or a modem",
               mode.name, settings.modem->text());
    if (settings.fec != mode.fec && settings.fec != Link::Settings().fec)
        refuse("mode '{}' has the code {}, and cannot take '{}'; give a mode or a code", mode.name,
               mode.fec, settings.fec);
    settings.modem = mode.modem;
    settings.fec = mode.fec;
    return settings;
}

class LinkImpl final : public Link
{
public:
    explicit LinkImpl(const Settings& settings)
        : settings_(completed(settings)),
          formats_(frame_formats(own_modem(settings_))),
          scheme_(settings_.mode.empty()
                      ? Scheme{settings_.modem.get(), &codec_named(settings_.fec)}
                      : Scheme::of(mode_named(settings_.mode), settings_.tx_antennas == 2)),
          sps_(checked_range("sps", settings_.sps, 2, 16)),
          shaping_(shaping_filter(sps_))
    {
        if (settings_.modem->is_differential() && settings_.modem->reference_len() == 0)
            refuse("a link needs a modem that sends its reference, not {}",
                   settings_.modem->text());
        if (settings_.modem->is_coherent())
            refuse("a link needs a modem that tolerates an unknown phase, not {:.80}",
                   settings_.modem->text());
        if (!plan_in(formats_, scheme_, 0))
            refuse("no frame format has the code '{}'", settings_.fec);
    }

    const Settings& settings() const override { return settings_; }
    size_t tx_antennas() const override
    {
        return settings_.single_antenna ? 1 : scheme_.tx_antennas().count;
    }

    std::vector<Samples> transmit(const uint8_t* payload, size_t size) const override
    {
        const FramePlan plan = plan_for(scheme_, size);
        return samples_of(symbols_of(plan, encode_payload(plan, payload)));
    }

    std::vector<Samples>
    transmit(const uint8_t* payload, size_t size, int redundancy_version) const override
    {
        const Mode* mode = scheme_.mode;
        if (mode == nullptr || mode->name != mode->full_name)
            refuse("a redundancy_version needs a mode that is named by modulation and code rate, "
                   "such as '{}'",
                   mode != nullptr ? mode->full_name : "4psk-1/2");
        checked_range("redundancy_version", redundancy_version, 0,
                      static_cast<int>(ldpc::redundancy_versions) - 1);
        const FramePlan plan = plan_for(Scheme::of(*mode, scheme_.is_alamouti(), true), size);
        const Extension extension = Extension::of(crc_of(plan, payload), redundancy_version);
        return samples_of(symbols_of(plan, encode_payload(plan, payload, extension)));
    }

private:
    FramePlan plan_for(const Scheme& scheme, size_t size) const
    {
        if (size > max_payload)
            refuse("a payload must be from 0 to {} bytes, not {}", max_payload, size);
        return *plan_in(formats_, scheme, size);
    }

    std::vector<Samples> samples_of(std::vector<Samples> antennas) const
    {
        if (settings_.single_antenna) {
            sum_into_first(outputs_at(antennas, 0), antennas[0].size());
            antennas.resize(1);
        }
        for (Samples& antenna : antennas)
            antenna = shaped(antenna, shaping_, guard_symbols(antenna.size()));
        return antennas;
    }

    static std::vector<Samples> symbols_of(const FramePlan& plan, const Bits& bits)
    {
        const FrameFormat& format = *plan.format;
        const Modem& modem = *plan.modem;
        auto antennas = silence(modem.tx_antennas(), plan.burst_symbols());
        const Samples training = format.training_symbols(plan);
        for (size_t n = 0; n < training.size(); ++n)
            antennas[n % antennas.size()][n] = training[n];

        Memory memory = modem.begin_transmission(outputs_at(antennas, training.size()));
        const Outputs blocks = outputs_at(antennas, plan.payload_start());
        modem.modulate(bits.data(), plan.blocks, blocks, memory);
        for (gr_complex* antenna : blocks)
            plan.format->scramble(plan, Scrambling::apply, 0, plan.blocks, antenna, antenna);
        if (plan.is_alamouti()) {
            for (gr_complex& symbol : antennas[0])
                symbol /= std::sqrt(2.0F);
            Samples& twin = antennas.emplace_back(plan.burst_symbols());
            alamouti_twin(antennas[0].data(), twin.size(), twin.data());
        }
        return antennas;
    }

    Settings settings_;
    FrameFormats formats_;
    Scheme scheme_;
    size_t sps_;
    kernels::FilterBank shaping_;
};

} // namespace

Modem::sptr own_modem(const Link::Settings& settings)
{
    return settings.modem && settings.mode.empty() ? settings.modem : default_modem();
}

Link::sptr Link::make(const Settings& settings) { return std::make_shared<LinkImpl>(settings); }

} // namespace gr::noncoherent
