// Binds the phasor block modem and its baseline.
#include "bindings.h"

#include <gnuradio/noncoherent/phasor_block.h>
#include <gnuradio/noncoherent/training_psk.h>

namespace gr::noncoherent::bindings {
namespace {

void bind_phasor_block(py::module_& module)
{
    using Settings = PhasorBlock::Settings;
    const Settings defaults;
    py::class_<PhasorBlock, Modem, PhasorBlock::sptr> binding(
        module, "PhasorBlock",
        R"(PSK on a DC-free basis: immune to DC, gain and phase in every block (Chung, 2006).

A block of K samples carries M phasors, of which the first is a pilot.

block_len: K, 3 to 1024. Without it, 16, or the width of a matrix basis.
order: 2, 4, 8, 16, 32 or 64.
basis: "difference" (Example One), "reference" (Example Two) or "householder", all with
    M = K - 1; or a real matrix of M independent rows that each sum to zero.
detector: "glrt", Chung's rule (24) by the exact sweep; "exhaustive", the same by trying every
    block; or "iterative", rule (39) for ``iterations`` rounds.
labels: Gray labels on each phase against the "pilot", or on the "steps" between phasors.)");
    binding
        .def(py::init([](std::optional<int> block_len, int order, const py::object& basis,
                         const std::string& detector, int iterations, const std::string& labels) {
                 const BasisChoice choice = to_basis(basis);
                 return PhasorBlock::make({block_len_for(block_len, choice, Settings().block_len),
                                           order, choice, detector, iterations, labels});
             }),
             "block_len"_a = py::none(), "order"_a = defaults.order, "basis"_a = defaults.basis,
             "detector"_a = defaults.detector, "iterations"_a = defaults.iterations,
             "labels"_a = defaults.labels)
        .def_property_readonly(
            "basis", [](const PhasorBlock& modem) { return from_basis(modem.settings().basis); })
        .def_property_readonly(
            "basis_vectors",
            [](const PhasorBlock& modem) { return from_basis(modem.basis_vectors()); },
            "The orthonormal basis, of shape (M, K).");
    expose(binding, "order", &Settings::order);
    expose(binding, "detector", &Settings::detector);
    expose(binding, "iterations", &Settings::iterations);
    expose(binding, "labels", &Settings::labels);
}

void bind_training_psk(py::module_& module)
{
    using Settings = TrainingPsk::Settings;
    const Settings defaults;
    py::class_<TrainingPsk, Modem, TrainingPsk::sptr> binding(
        module, "TrainingPsk",
        R"(PSK after a training sequence that gives DC and gain: the baseline of Chung's section IV-C.

block_len: training and data symbols together, 3 to 1024.
order: 2, 4, 8, 16, 32 or 64.
training_len: 2 to block_len - 1.)");
    binding.def(py::init([](int block_len, int order, int training_len) {
                    return TrainingPsk::make({block_len, order, training_len});
                }),
                "block_len"_a = defaults.block_len, "order"_a = defaults.order,
                "training_len"_a = defaults.training_len);
    expose(binding, "order", &Settings::order);
    expose(binding, "training_len", &Settings::training_len);
}

void bind_phasor_modems(py::module_& module)
{
    bind_phasor_block(module);
    bind_training_psk(module);
}

const ModemBindings phasor_modems_bindings(bind_phasor_modems);

} // namespace
} // namespace gr::noncoherent::bindings
