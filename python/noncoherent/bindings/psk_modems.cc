// Binds block PSK and DPSK.
#include "array_calls.h"

#include <gnuradio/noncoherent/block_psk.h>
#include <gnuradio/noncoherent/dpsk.h>

namespace gr::noncoherent::bindings {
namespace {

void bind_block_psk(py::module_& module)
{
    using Settings = BlockPsk::Settings;
    const Settings defaults;
    py::class_<BlockPsk, Modem, BlockPsk::sptr> binding(
        module, "BlockPsk",
        R"(PSK in blocks of unknown phase, or phase and frequency (Hsu and Anastasopoulos).

block_len: pilots and data together; up to 1024, or 256 with ``max_cfo``.
order: 2, 4, 8, 16, 32 or 64.
detector: "glrt", exact; "uniform", a grid of ``phase_samples`` by ``cfo_samples`` with the "fft" or
    "lr" (Luise-Reggiannini) ``estimator``; "pilot", by the pilots alone; or "exhaustive".
max_cfo: the largest offset, up to 0.5 cycles per sample. Above 0 a block has two pilots, not one.
pilot_energy: of each pilot, over that of a data symbol. See ``theory.best_pilot_energy``.)");
    binding
        .def(py::init([](int block_len, int order, const std::string& detector, double max_cfo,
                         double pilot_energy, const std::string& estimator, int phase_samples,
                         int cfo_samples) {
                 return BlockPsk::make({block_len, order, detector, max_cfo, pilot_energy,
                                        estimator, phase_samples, cfo_samples});
             }),
             "block_len"_a = defaults.block_len, "order"_a = defaults.order,
             "detector"_a = defaults.detector, "max_cfo"_a = defaults.max_cfo,
             "pilot_energy"_a = defaults.pilot_energy, "estimator"_a = defaults.estimator,
             "phase_samples"_a = defaults.phase_samples, "cfo_samples"_a = defaults.cfo_samples)
        .def(
            "estimate_cfo",
            [](const BlockPsk& modem, const py::object& samples) {
                return detect<float>(
                    modem, SampleArray(samples), {modem.block_len(), 1},
                    [&](const Inputs& in, size_t, size_t blocks, float* offsets, Memory&) {
                        modem.estimate_block_cfo(in, blocks, offsets);
                    });
            },
            "samples"_a, "The carrier offset in each block, in cycles per sample.");
    expose(binding, "order", &Settings::order);
    expose(binding, "detector", &Settings::detector);
    expose(binding, "max_cfo", &Settings::max_cfo);
    expose(binding, "pilot_energy", &Settings::pilot_energy);
    expose(binding, "estimator", &Settings::estimator);
    expose(binding, "phase_samples", &Settings::phase_samples);
    expose(binding, "cfo_samples", &Settings::cfo_samples);
}

void bind_dpsk(py::module_& module)
{
    using Settings = Dpsk::Settings;
    const Settings defaults;
    py::class_<Dpsk, Modem, Dpsk::sptr> binding(module, "Dpsk", R"(Differential PSK.

order: 2, 4, 8, 16, 32 or 64.
window: samples observed for one decision, 2 (conventional) to 1024.
detector: "msdd", exact multiple-symbol detection; or "feedback", decision feedback.
labels: of the phase steps: "gray", "natural", or "gnuradio" for the stock modulator's.
reference: without one, every sample gives a symbol, as in the stock blocks.)");
    binding.def(py::init([](int order, int window, const std::string& detector,
                            const std::string& labels, bool reference) {
                    return Dpsk::make({order, window, detector, labels, reference});
                }),
                "order"_a = defaults.order, "window"_a = defaults.window,
                "detector"_a = defaults.detector, "labels"_a = defaults.labels,
                "reference"_a = defaults.reference);
    expose(binding, "order", &Settings::order);
    expose(binding, "window", &Settings::window);
    expose(binding, "detector", &Settings::detector);
    expose(binding, "labels", &Settings::labels);
    expose(binding, "reference", &Settings::reference);
}

void bind_psk_modems(py::module_& module)
{
    bind_block_psk(module);
    bind_dpsk(module);
}

const ModemBindings psk_modems_bindings(bind_psk_modems);

} // namespace
} // namespace gr::noncoherent::bindings
