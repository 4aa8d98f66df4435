// Binds the codebook, FSK, on-off, coherent and CPM modems.
#include "bindings.h"

#include <gnuradio/noncoherent/codebook.h>
#include <gnuradio/noncoherent/cpm.h>

namespace gr::noncoherent::bindings {
namespace {

Codewords to_codewords(const py::handle& given)
{
    const auto convert =
        py::module_::import("gnuradio.noncoherent._text.codewords").attr("as_codewords");
    return convert(given).attr("tolist")().cast<Codewords>();
}

void bind_codebook(py::module_& module)
{
    py::class_<CodebookModem, Modem, std::shared_ptr<CodebookModem>>(
        module, "CodebookModem", "A modem that sends one of its codewords in each block.")
        .def_property_readonly(
            "codewords",
            [](const CodebookModem& modem) {
                return Array<gr_complexd>(py::cast(modem.codewords()));
            },
            "As they are sent, of shape (labels, block_len).");

    const EnvelopeRule defaults;
    py::class_<Codebook, CodebookModem, Codebook::sptr> binding(
        module, "Codebook", R"(Noncoherent maximum-likelihood detection of any codewords.

codewords: of shape (labels, samples) or (labels,), or a GNU Radio constellation. Their number is a
    power of two up to 1024, and no two may differ by their phase alone.
detector: "bessel", the exact rule, which needs ``noise_var``; or its limit "high-snr".
gain: the size of the channel's gain. None of these three matters if the energies are equal.)");
    binding.def(
        py::init([](const py::object& codewords, const std::string& detector, double gain,
                    std::optional<double> noise_var) {
            return Codebook::make(to_codewords(codewords), {detector, gain, noise_var.value_or(0)});
        }),
        "codewords"_a, "detector"_a = defaults.detector, "gain"_a = defaults.gain,
        "noise_var"_a = py::none());
    expose(binding, "detector", &EnvelopeRule::detector);
    expose(binding, "gain", &EnvelopeRule::gain);
    expose(binding, "noise_var", &EnvelopeRule::noise_var);

    py::class_<Ook, Codebook, Ook::sptr>(module, "Ook",
                                         "On-off keying: the ``Codebook`` of 0 and 1.")
        .def(
            py::init([](const std::string& detector, double gain, std::optional<double> noise_var) {
                return Ook::make({detector, gain, noise_var.value_or(0)});
            }),
            "detector"_a = defaults.detector, "gain"_a = defaults.gain, "noise_var"_a = py::none());
}

void bind_fsk(py::module_& module)
{
    py::class_<Fsk, CodebookModem, Fsk::sptr> binding(
        module, "Fsk", R"(Orthogonal FSK, which needs neither gain nor phase.

order: a power of two, 2 to 256.
spacing: whole cycles a block between tones. With an even one DC does no harm.
block_len: samples in a symbol; 0 for the least, order * spacing.)");
    binding.def(py::init([](int order, int spacing, int block_len) {
                    return Fsk::make({order, spacing, block_len});
                }),
                "order"_a = 2, "spacing"_a = 1, "block_len"_a = 0);
    expose(binding, "order", &Fsk::Settings::order);
    expose(binding, "spacing", &Fsk::Settings::spacing);
}

void bind_coherent(py::module_& module)
{
    using Settings = Coherent::Settings;
    py::class_<Coherent, CodebookModem, Coherent::sptr> binding(
        module, "Coherent", R"(The known-channel baseline: maximum-likelihood or MAP detection.

signals: "pam", "psk", "qam" or "orthogonal" of that ``order``, with Gray labels; or codewords as for
    ``Codebook``, which a GNU Radio constellation is too.
gain, phase: the channel's, as a size and radians.
priors: the relative frequency of each label, for MAP detection. They need ``noise_var``.)");
    binding.def(py::init([](const py::object& signals, int order, double gain, double phase,
                            const std::optional<std::vector<double>>& priors,
                            std::optional<double> noise_var) {
                    const bool named = py::isinstance<py::str>(signals);
                    return Coherent::make({named ? signals.cast<std::string>() : "custom", order,
                                           named ? Codewords() : to_codewords(signals), gain, phase,
                                           priors.value_or(std::vector<double>()),
                                           noise_var.value_or(0)});
                }),
                "signals"_a = "psk", "order"_a = 4, "gain"_a = 1.0, "phase"_a = 0.0,
                "priors"_a = py::none(), "noise_var"_a = py::none());
    expose(binding, "signals", &Settings::signals);
    expose(binding, "order", &Settings::order);
    expose(binding, "gain", &Settings::gain);
    expose(binding, "phase", &Settings::phase);
    expose(binding, "priors", &Settings::priors);
    expose(binding, "noise_var", &Settings::noise_var);
}

void bind_cpm(py::module_& module)
{
    using Settings = Cpm::Settings;
    const Settings defaults;
    py::class_<Cpm, Modem, Cpm::sptr> binding(
        module, "Cpm", R"(Continuous phase modulation, detected coherently by the Viterbi algorithm.

order: 2, 4, 8 or 16.
index: the modulation index, a fraction with a denominator up to 32.
pulse: "rect", "cosine", "spectral-cosine", "tamed" or "gaussian", of ``pulse_len`` symbols. ``beta``
    is the Gaussian's time-bandwidth product, or the spectral cosine's roll-off.
delay: symbols that a decision waits for, and that ``modulate`` appends; 0 picks enough.
phase, gain: the channel's. Only LLRs need the gain.)");
    binding
        .def(py::init([](int order, double index, const std::string& pulse, int pulse_len,
                         double beta, int sps, int delay, double phase, double gain) {
                 return Cpm::make({order, index, pulse, pulse_len, beta, sps, delay, phase, gain});
             }),
             "order"_a = defaults.order, "index"_a = defaults.index, "pulse"_a = defaults.pulse,
             "pulse_len"_a = defaults.pulse_len, "beta"_a = defaults.beta, "sps"_a = defaults.sps,
             "delay"_a = defaults.delay, "phase"_a = defaults.phase, "gain"_a = defaults.gain)
        .def_static(
            "msk",
            [](int sps, double phase, double gain) {
                return Cpm::make({2, 0.5, "rect", 1, Settings().beta, sps, 0, phase, gain});
            },
            "sps"_a = defaults.sps, "phase"_a = defaults.phase, "gain"_a = defaults.gain,
            "Minimum-shift keying.")
        .def_static(
            "gmsk",
            [](int sps, double beta, int pulse_len, double phase, double gain) {
                return Cpm::make({2, 0.5, "gaussian", pulse_len, beta, sps, 0, phase, gain});
            },
            "sps"_a = defaults.sps, "beta"_a = defaults.beta, "pulse_len"_a = 4,
            "phase"_a = defaults.phase, "gain"_a = defaults.gain, "Gaussian minimum-shift keying.");
    expose(binding, "order", &Settings::order);
    expose(binding, "index", &Settings::index);
    expose(binding, "pulse", &Settings::pulse);
    expose(binding, "pulse_len", &Settings::pulse_len);
    expose(binding, "beta", &Settings::beta);
    expose(binding, "sps", &Settings::sps);
    expose(binding, "delay", &Settings::delay);
    expose(binding, "phase", &Settings::phase);
    expose(binding, "gain", &Settings::gain);
}

void bind_classical(py::module_& module)
{
    bind_codebook(module);
    bind_fsk(module);
    bind_coherent(module);
    bind_cpm(module);
}

const ModemBindings classical_bindings(bind_classical);

} // namespace
} // namespace gr::noncoherent::bindings
