// The modems that are a set of signals: any codebook, OOK, FSK and the coherent ones.
#include "modems/arguments.h"
#include "modems/codebook/receiver.h"
#include "modems/text.h"

namespace gr::noncoherent {
namespace {

using namespace codebook;

template <class Interface, class Settings>
class CodebookImpl : public Interface
{
public:
    /// `detection` is what the text has beyond the `waveform`.
    CodebookImpl(Settings settings,
                 const Codewords& words,
                 const Assumptions& assumptions,
                 std::string waveform,
                 std::string detection)
        : settings_(std::move(settings)),
          receiver_(words, assumptions),
          waveform_(std::move(waveform)),
          detection_(std::move(detection))
    {
    }

    const Settings& settings() const override { return settings_; }
    Codewords codewords() const override { return receiver_.words(); }
    size_t block_len() const override { return receiver_.block_len(); }
    size_t bits_per_block() const override { return receiver_.bits(); }
    unsigned phase_symmetry() const override { return 1; }
    bool is_coherent() const override { return receiver_.knows_phase(); }
    size_t max_rx_antennas() const override { return is_coherent() ? 1 : Modem::max_antennas; }
    std::string waveform() const override { return waveform_; }

    std::string text() const override
    {
        std::string text = waveform_ + detection_;
        if (const size_t first = text.find_first_of(":,"); first != std::string::npos)
            text[first] = ':';
        return text;
    }

    void
    modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory&) const override
    {
        receiver_.send(bits, blocks, samples[0]);
    }

    void demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory&) const override
    {
        receiver_.decide(samples, blocks, bits);
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory&) const override
    {
        receiver_.llrs(samples, blocks, channel, llrs);
    }

private:
    Settings settings_;
    Receiver receiver_;
    std::string waveform_;
    std::string detection_;
};

/// A noise level of 0 means that none was given.
double noise_for(const char* user, bool needed, double noise_var)
{
    if (needed && noise_var == 0)
        refuse("{} needs noise_var, the variance of the noise in one sample", user);
    if (noise_var != 0)
        checked_noise_var(noise_var);
    return needed ? noise_var : 0;
}

template <class Interface>
std::shared_ptr<Interface>
with_rule(const Codewords& words, const EnvelopeRule& rule, const std::string& waveform)
{
    const bool bessel = checked_choice<int>("detector", rule.detector, {"high-snr", "bessel"}) == 1;
    const EnvelopeRule defaults;
    return std::make_shared<CodebookImpl<Interface, EnvelopeRule>>(
        rule, words,
        Assumptions{{},
                    checked_gain(rule.gain),
                    noise_for("detector 'bessel'", bessel, rule.noise_var),
                    {}},
        waveform,
        unless_default("detector", rule.detector, defaults.detector) +
            unless_default("gain", rule.gain, defaults.gain) +
            unless_default("noise_var", rule.noise_var, defaults.noise_var));
}

Codewords signals_of(const Coherent::Settings& settings)
{
    enum class Signals { pam, psk, qam, orthogonal };
    if (!settings.codewords.empty())
        return settings.codewords;
    switch (
        checked_choice<Signals>("signals", settings.signals, {"pam", "psk", "qam", "orthogonal"})) {
    case Signals::pam:
        return pam(settings.order);
    case Signals::psk:
        return psk(settings.order);
    case Signals::qam:
        return qam(settings.order);
    default:
        return tones(checked_power_of_two("order", settings.order, 2, max_tones), 1,
                     settings.order);
    }
}

} // namespace

Codebook::sptr Codebook::make(const Codewords& codewords, const EnvelopeRule& rule)
{
    check_shape(codewords);
    return with_rule<Codebook>(codewords, rule, "codebook:codewords=" + text_of(codewords));
}

Ook::sptr Ook::make(const EnvelopeRule& rule) { return with_rule<Ook>({{0}, {1}}, rule, "ook"); }

Fsk::sptr Fsk::make(const Settings& given)
{
    Settings settings = given;
    const int order = checked_power_of_two("order", settings.order, 2, max_tones);
    const int longest = std::min(max_words, max_samples / order);
    const int least = order * checked_range("spacing", settings.spacing, 1, longest / order);
    settings.block_len =
        checked_range("block_len", given.block_len == 0 ? least : given.block_len, least, longest);
    return std::make_shared<CodebookImpl<Fsk, Settings>>(
        settings, tones(order, settings.spacing, settings.block_len), Assumptions{},
        fmt::format("fsk:order={},spacing={},block_len={}", order, settings.spacing,
                    settings.block_len),
        "");
}

Coherent::sptr Coherent::make(const Settings& given)
{
    const Codewords words = signals_of(given);
    check_shape(words);
    Settings settings = given;
    settings.order = static_cast<int>(words.size());
    const bool map = !settings.priors.empty();
    if (map && settings.priors.size() != words.size())
        refuse("priors must have one entry for each of the {} signals, not {}", words.size(),
               settings.priors.size());
    for (const double prior : settings.priors)
        checked_range("each of the priors", prior, 1e-30, 1e30);

    const Settings defaults;
    return std::make_shared<CodebookImpl<Coherent, Settings>>(
        settings, words,
        Assumptions{checked_phase(settings.phase), checked_gain(settings.gain),
                    noise_for("a rule with priors", map, settings.noise_var), settings.priors},
        !settings.codewords.empty()
            ? "coherent:signals=" + text_of(words)
            : fmt::format("coherent:signals={},order={}", settings.signals, settings.order),
        unless_default("gain", settings.gain, defaults.gain) +
            unless_default("phase", settings.phase, defaults.phase) +
            (map ? fmt::format(",priors=[{}]", fmt::join(settings.priors, ",")) : "") +
            unless_default("noise_var", settings.noise_var, defaults.noise_var));
}

} // namespace gr::noncoherent
